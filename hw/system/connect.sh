# shellcheck shell=bash disable=SC2154 # install.sh sets the options, and the helpers.
# The part of install.sh that brings a box online: the mobile connection, sshd, a pull's key and
# the live pages.
# It needs neither the service nor a running systemd, and uninstalling leaves what it has done.

readonly CONNECTION=cagewatch-4g RULES=78-cagewatch-modem.rules
readonly PROFILE=/etc/NetworkManager/system-connections/$CONNECTION.nmconnection

# NetworkManager gives up after four tries unless told not to. Its usual route metrics put a cable
# or Wi-Fi first.
profile() {
    cat <<END
[connection]
id=$CONNECTION
type=gsm
autoconnect=true
autoconnect-retries=0

[gsm]
apn=$apn
END
    [ -z "$apn_user" ] || printf 'username=%s\n' "${apn_user//\\/\\\\}"
    if [ -n "$apn_password" ]; then
        printf 'password=%s\n' "${apn_password//\\/\\\\}"
    else
        echo "password-flags=4" # None is needed, so nobody is asked for one.
    fi
    printf '\n[ipv4]\nmethod=auto\n\n[ipv6]\nmethod=auto\n'
}

# Before the service is touched, since this is the step that needs a network.
fetch_for_connecting() {
    local packages=()
    # ppp and usb-modeswitch are for sticks that have no network port, or start as a disk.
    [ -z "$apn" ] || packages+=(network-manager modemmanager ppp usb-modeswitch udev)
    [ -z "$ssh" ] || packages+=(openssh-server)
    install_packages "${packages[@]}" ||
        fail "the system's packages could not be installed, and no bundle holds them. Give the" \
            "box a cable or Wi-Fi this once, and run this again."
}

switch_on() {
    quietly systemctl enable "$1" || fail "$1 could not be enabled."
    ! has_systemd || quietly systemctl start "$1" || fail "$1 does not start: journalctl -u $1"
}

share_modem() {
    cmp -s "$1/$RULES" /etc/udev/rules.d/$RULES && return
    put -D -m 644 "$1/$RULES" /etc/udev/rules.d/$RULES
    if has_systemd && systemctl --quiet is-active systemd-udevd; then
        udevadm control --reload
        udevadm trigger --settle --subsystem-match tty
        systemctl try-restart ModemManager # It may have the port already.
    fi
}

# A link that is as it should be is left alone: this may be running over it.
connect_modem() {
    local changed=''
    share_modem "$1"
    profile >"$scratch/profile"
    if ! cmp -s "$scratch/profile" $PROFILE; then
        put -D -m 600 "$scratch/profile" $PROFILE
        changed=yes
    fi
    switch_on ModemManager
    switch_on NetworkManager
    if has_systemd; then
        { quietly nmcli connection reload && quietly nmcli radio wwan on; } ||
            fail "NetworkManager did not take the connection."
        # With no modem yet this fails, and the connection comes up by itself when there is one.
        [ -z "$changed" ] || nmcli --wait 0 connection up $CONNECTION &>/dev/null || true
    fi
    echo "The mobile connection is set up for the APN $apn."
    echo 'For SMS through a Quectel or a SIMCom, [modem] takes port = "/dev/cagewatch-modem".'
}

admit_pulls() {
    local keys=$DATA/.ssh/authorized_keys line only=$LOG
    [ ! -f "$FARM" ] || only=$FARM
    line="restrict,command=\"$COMMAND sendlog --only $only\" $(public_key)"
    # shellcheck disable=SC2016 # The inner shell expands them, as the file's owner.
    as_service sh -c 'umask 077; grep -qsxF "$1" "$2" || printf "\n%s\n" "$1" >>"$2"' - "$line" "$keys"
    echo "That key can pull the log, and do nothing else."
}

# A password that is there already is kept, since browsers and Prometheus have it.
serve_pages() {
    local unit=cagewatch-serve.service password=$SETTINGS/serve.password options=''
    if [ "$serve" = off ]; then
        quietly systemctl disable $unit || fail "$unit could not be disabled."
        ! has_systemd || systemctl stop $unit
        echo "The pages are no longer served."
        return
    fi
    if [ "$serve" = network ]; then
        if [ ! -s "$password" ]; then
            head -c 12 /dev/urandom | base32 | tr -d = | tr '[:upper:]' '[:lower:]' >"$scratch/password"
            put -g cagewatch -m 640 "$scratch/password" "$password"
        fi
        options="--host 0.0.0.0 --password-file $password"
    fi
    echo "SERVE_OPTIONS=$options" >"$scratch/serve.env"
    put -m 644 "$scratch/serve.env" "$SETTINGS/serve.env"
    switch_on $unit
    if [ "$serve" = network ]; then
        echo "The pages are at http://$(uname -n):8643/, with the password $(cat "$password")"
    else
        echo "To see the pages, run this on your computer, and open http://localhost:8643/"
        echo "  ssh -N -L 8643:127.0.0.1:8643 $(uname -n)"
    fi
}

# The argument is the folder that this file is in.
connect() {
    [ -z "$apn" ] || connect_modem "$1"
    if [ -n "$ssh" ]; then
        quietly ssh-keygen -A || fail "sshd's host keys could not be made."
        switch_on ssh
        echo "sshd is on."
    fi
    [ -z "$pull_key" ] || admit_pulls
    [ -z "$serve" ] || serve_pages
    # It takes up a new release, a new farm or new options.
    if has_systemd && systemctl --quiet is-active cagewatch-serve.service; then
        systemctl restart cagewatch-serve.service
    fi
}
