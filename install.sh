#!/bin/bash
# Installs, upgrades or removes the cagewatch service. See docs/guide/installing.md.
set -euo pipefail
umask 022
PATH=$PATH:/usr/sbin:/sbin

readonly PROGRAM=/opt/cagewatch SETTINGS=/etc/cagewatch DATA=/var/lib/cagewatch
readonly CACHE=/var/cache/cagewatch COMMAND=/usr/local/bin/cagewatch UNITS=/etc/systemd/system
readonly SITE=$SETTINGS/site.toml FARM=$SETTINGS/farm.toml LOG=$DATA/cagewatch.db
readonly FARM_UNIT=$UNITS/cagewatch.service.d/10-farm.conf
# Long enough for the loop to make an estimate and log it.
readonly TRIAL_S=${CAGEWATCH_TRIAL_S:-20}

here=$(cd "$(dirname "$(readlink -f "$0")")" && pwd)
action=install site='' farm='' log_pen='' bundle='' arch=aarch64
bundle_python=3.11,3.13 # Debian 12's and 13's
apn='' apn_user='' apn_password='' ssh='' pull_key='' serve=''
python=${PYTHON:-/usr/bin/python3}
STAGED='' # Set by farm.sh.
scratch='' release='' previous='' switched='' site_replaced=''

usage() {
    cat <<EOF
Usage: sudo ./install.sh [OPTIONS]        Install or upgrade, and start the service
       sudo ./install.sh --uninstall      Remove it, but keep the site file and the log
       ./install.sh --make-bundle FILE.tar.gz [--arch aarch64|x86_64] [--python 3.11,3.13]
                                          Pack all that a box with no network needs

  --site FILE       Use this site file. Otherwise $SITE is kept,
                    or a placeholder is put there.
  --farm FILE       Watch a whole farm. The farm file and its pens' site files are copied
                    to $SETTINGS, and the logs go in $DATA.
  --log-pen NAME    With --farm, on a box that has watched one pen: the pen that goes on
                    with its log. By default it is the one with the same site name.
  --apn NAME        Set up the 4G data link, and share the modem between it and SMS.
  --apn-user NAME, --apn-password WORD
                    Only if the operator gives them.
  --ssh             Turn on sshd.
  --pull-key FILE   Let this public key pull the log and do nothing else. It turns on sshd.
  --serve WHERE     Serve the live pages on port 8643: to this box (local), to the network
                    with a password (network), or no longer (off).

On an installed box, $PROGRAM/current/install.sh takes all of these but --site. It
restarts the service only for --farm.

An upgrade that does not start is rolled back. To install from a bundle, unpack it on the box
and run the install.sh inside it.
EOF
}

say() { printf '%s\n' "$*" >&2; }
fail() { say "Error: $*"; exit 1; }
refuse() { say "Error: $*"; exit 2; }

# Shows a command's output only if it fails.
quietly() {
    "$@" >"$scratch/output" 2>&1 || { tail -n 20 "$scratch/output" >&2; return 1; }
}

read_options() {
    local packing=''
    while [ $# -gt 0 ]; do
        case $1 in
            -h | --help) usage; exit ;;
            --uninstall) choose uninstall; shift; continue ;;
            --ssh) ssh=yes; shift; continue ;;
            --*=*) set -- "${1%%=*}" "${1#*=}" "${@:2}"; continue ;;
            --site | --farm | --log-pen | --make-bundle | --arch | --python | --apn | --apn-user | \
                --apn-password | --pull-key | --serve)
                [[ -n ${2:-} && $2 != --* ]] || refuse "$1 needs a value." ;;
            *) refuse "there is no option $1. Try --help." ;;
        esac
        case $1 in
            --site) site=$2 ;;
            --farm) farm=$2 ;;
            --log-pen) log_pen=$2 ;;
            --make-bundle) choose bundle; bundle=$2 ;;
            --arch) arch=$2 packing=$1 ;;
            --python) bundle_python=$2 packing=$1 ;;
            --apn) apn=$2 ;;
            --apn-user) apn_user=$2 ;;
            --apn-password) apn_password=$2 ;;
            --serve) serve=$2 ;;
            --pull-key) pull_key=$2 ssh=yes ;;
        esac
        shift 2
    done
    [ -z "$packing" ] || [ "$action" = bundle ] || refuse "$packing goes with --make-bundle."
    [ -z "$site" ] || [ "$action" = install ] || refuse "--site is only for installing."
    [ -z "$site" ] || [ -f "$site" ] || refuse "$site: there is no such file."
    [ -z "$farm" ] || [ "$action" = install ] || refuse "--farm is only for installing."
    [ -z "$farm" ] || [ -z "$site" ] || refuse "give --site for one pen or --farm, not both."
    [ -z "$farm" ] || [ -f "$farm" ] || refuse "$farm: there is no such file."
    [ -z "$log_pen" ] || [ -n "$farm" ] || refuse "--log-pen goes with --farm."
    check_link_options
}

check_link_options() {
    [ -z "$serve" ] || [ "$action" = install ] || refuse "--serve is only for installing."
    [[ $serve =~ ^(|local|network|off)$ ]] || refuse "--serve must be local, network or off."
    [ -z "$apn$ssh" ] || [ "$action" = install ] || refuse "--apn and --ssh are only for installing."
    [ -z "$apn_user$apn_password" ] || [ -n "$apn" ] || refuse "a user or a password goes with --apn."
    [[ $apn =~ ^[A-Za-z0-9._-]{0,64}$ ]] ||
        refuse "an APN is up to 64 letters, digits, dots and hyphens, such as internet."
    [[ $apn_user$apn_password =~ ^[[:graph:]]*$ ]] ||
        refuse "the APN's user and password can have no spaces."
    [ -z "$pull_key" ] || [ -f "$pull_key" ] || refuse "$pull_key: there is no such file."
    local key='^(ssh|ecdsa|sk)-[a-z0-9@.-]+ AAAA[A-Za-z0-9+/=]+( [^[:cntrl:]]*)?$'
    [ -z "$pull_key" ] || [[ $(public_key) =~ $key ]] ||
        refuse "$pull_key: not one public key. Name the file that ends in .pub."
}

public_key() { head -c 8000 -- "$pull_key" | tr -d '\r\0' | sed '1s/^\xef\xbb\xbf//'; }

choose() {
    [ "$action" = install ] || refuse "give only one of --uninstall and --make-bundle."
    action=$1
}

check_system() {
    [ "$(uname -s)" = Linux ] || fail "the service needs Linux. Elsewhere, use tools/dev."
    # A Pi can run a 64-bit kernel under a 32-bit system, so uname alone does not tell.
    if [ "$(getconf LONG_BIT)" != 64 ]; then
        fail "this is a 32-bit system, and numba, which compiles cagewatch's net model, is" \
            "published only for 64-bit ones. Install the 64-bit Raspberry Pi OS, which runs on" \
            "a Pi 3 or later. Nothing was changed."
    fi
    case $(uname -m) in
        aarch64 | x86_64) ;;
        *) fail "numba is not published for $(uname -m). Use an aarch64 or x86_64 box." ;;
    esac
}

take_charge() {
    [ "$(id -u)" = 0 ] || refuse "this needs root. Run it with sudo."
    exec 9>/run/cagewatch-install.lock
    flock -n 9 || fail "another install.sh is running."
}

has_systemd() { [ -d /run/systemd/system ]; }
version() { $COMMAND --version | sed 's/, version//'; }
is_bundle() { [ -d "$here/wheels" ]; }
python_version() { "$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])'; }

as_service() {
    (cd / && setpriv --reuid cagewatch --regid cagewatch --init-groups \
        env HOME=$DATA CAGEWATCH_CACHE=$CACHE OPENBLAS_NUM_THREADS=1 "$@")
}

check_source() {
    [ -f "$here/pyproject.toml" ] || refuse "run the install.sh in a checkout or a bundle."
}

check_python() {
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "cagewatch needs Python 3.11 or later, as in Debian 12. Name one with PYTHON=."
}

check_bundle() {
    (cd "$here" && quietly sha256sum --check --quiet SHA256SUMS) ||
        refuse "this bundle is damaged. Copy it to the box again."
    command -v "$python" >/dev/null || fail "a bundle needs Debian's python3 on the box."
    local made_for box
    made_for=$(sed -z 's/\n\(.\)/ or \1/g' "$here/platform") box="$(uname -m), Python $(python_version)"
    grep -qxF "$box" "$here/platform" ||
        refuse "this bundle is for $made_for, and the box has $box. Make one with --arch and --python."
}

install_packages() {
    local package missing=()
    for package; do
        [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>&1)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "Installing the system's ${missing[*]}..."
    quietly apt-get update || true
    DEBIAN_FRONTEND=noninteractive quietly apt-get -o DPkg::Lock::Timeout=300 install --yes \
        --no-install-recommends "${missing[@]}"
}

install_python() {
    "$python" -c 'import ensurepip, venv' 2>/dev/null && return
    install_packages python3 python3-venv ca-certificates ||
        fail "Python could not be installed. With no network, install from a bundle."
}

# From a copy, so that the checkout gains no files and an old build's cannot creep in.
build_wheel() {
    mkdir "$scratch/source"
    cp -R "$here"/{pyproject.toml,README.md,edge,hw,tools} "$scratch/source"
    quietly "$1" -m pip wheel --no-deps --wheel-dir "$2" "$scratch/source" ||
        fail "cagewatch could not be built. With no network, install from a bundle."
}

# A box always gets these, since it may need them when it has no way to fetch them.
with_extras() {
    local wheel=("$1"/cagewatch-*.whl)
    echo "${wheel[0]}[notify,serve]"
}

make_bundle() {
    case $arch in
        aarch64 | x86_64) ;;
        *) refuse "--arch must be aarch64 or x86_64." ;;
    esac
    [[ $bundle_python =~ ^3\.[1-9][0-9](,3\.[1-9][0-9])*$ ]] ||
        refuse "--python must be a version such as 3.13, or several such as 3.11,3.13."
    [ -d "$(dirname "$bundle")" ] || refuse "$bundle: there is no such folder."
    [ ! -e "$bundle" ] || refuse "$bundle is there already. Name a new file."
    check_source
    python=${PYTHON:-python3}
    check_python
    local folder=$scratch/cagewatch-bundle platforms=(--platform "manylinux2014_$arch") glibc one
    for glibc in {17..36}; do # Debian 12 has glibc 2.36.
        platforms+=(--platform "manylinux_2_${glibc}_$arch")
    done
    say "Collecting cagewatch and its libraries for $arch, Python $bundle_python..."
    quietly "$python" -m venv "$scratch/venv" || fail "this needs Python's venv (python3-venv)."
    build_wheel "$scratch/venv/bin/python" "$folder/wheels"
    for one in ${bundle_python//,/ }; do
        quietly "$scratch/venv/bin/python" -m pip download --dest "$folder/wheels" \
            --only-binary :all: "${platforms[@]}" --python-version "$one" \
            --constraint "$here/constraints.txt" "$(with_extras "$folder/wheels")" pip ||
            fail "the libraries could not be downloaded."
        echo "$arch, Python $one" >>"$folder/platform"
    done
    cp "$here/install.sh" "$folder"
    # shellcheck disable=SC2094 # The sums are not among the files that are read.
    (cd "$folder" && sha256sum install.sh platform wheels/* >SHA256SUMS)
    tar -czf "$scratch/bundle" -C "$scratch" cagewatch-bundle
    mv -- "$scratch/bundle" "$bundle"
    say "On the box: tar -xf $(basename "$bundle") && sudo cagewatch-bundle/install.sh"
}

# Beside the release that is running, which is not touched.
build_release() {
    say "Installing cagewatch and its libraries..."
    mkdir -p $PROGRAM/releases
    release=$(mktemp -d "$PROGRAM/releases/$(date -u +%Y%m%d)-XXXX")
    chmod 755 "$release"
    local pip=("$release/bin/python" -I)
    if is_bundle; then
        # Debian's venv has no pip without another package, but pip runs from its own wheel.
        quietly "$python" -m venv --without-pip "$release" || fail "Python's venv does not work."
        local wheel=("$here"/wheels/pip-*.whl)
        quietly "${pip[@]}" "${wheel[0]}/pip" --isolated install --no-index --no-cache-dir \
            --find-links "$here/wheels" "$(with_extras "$here/wheels")" pip ||
            fail "the bundle could not be installed."
    else
        quietly "$python" -m venv "$release" || fail "Python's venv does not work."
        build_wheel "$release/bin/python" "$scratch/wheels"
        quietly "${pip[@]}" -m pip install --only-binary :all: --no-cache-dir \
            --constraint "$here/constraints.txt" "$(with_extras "$scratch/wheels")" ||
            fail "the libraries could not be installed. With no network, install from a bundle."
    fi
    cp -R "$release"/lib/python3*/site-packages/hw/system "$release/system"
    install -m 755 "$here/install.sh" "$release"
}

make_user() {
    getent group cagewatch >/dev/null || groupadd --system cagewatch
    # sshd runs a pull's forced command through the user's shell. No password matches "*".
    getent passwd cagewatch >/dev/null ||
        useradd --system --gid cagewatch --home-dir $DATA --shell /bin/sh --password '*' cagewatch
    usermod --append --groups dialout cagewatch
    install -d -o root -g cagewatch -m 750 $SETTINGS # The site file can hold a PIN and tokens.
    install -d -o cagewatch -g cagewatch -m 755 $DATA $CACHE
    as_service mkdir -p -m 700 $DATA/.ssh
}

compile_kernels() {
    local chosen=${site:-$SITE} flag=()
    [ -f "$chosen" ] || chosen=$1/system/site.toml
    if [ -n "$farm" ]; then chosen=$STAGED/farm.toml flag=(--farm); fi
    if [ -z "$farm" ] && [ -f $FARM ]; then chosen=$FARM flag=(--farm); fi
    say "Compiling the numerical kernels, which can take several minutes..."
    # shellcheck disable=SC2094 # A site file's name is only for messages.
    as_service "$1/bin/python" -I -m tools.precompile "${flag[@]}" "$chosen" <"$chosen" ||
        case $? in
            2) refuse "the new version cannot run with this site file." ;;
            *) fail "the new version does not run." ;;
        esac
}

# Whole or not at all, even through a power cut.
put() {
    local target=${*: -1}
    install "${@:1:$#-1}" "$target.new" && sync "$target.new" && mv -f "$target.new" "$target"
}

put_site() {
    if [ -n "$site" ] && ! cmp -s "$site" $SITE; then
        if [ -f $SITE ]; then
            cp -p --backup=numbered $SITE $SITE.previous
            site_replaced=yes
        fi
        put -g cagewatch -m 640 "$site" $SITE
    elif [ ! -f $SITE ] && [ ! -f $FARM ]; then
        put -g cagewatch -m 640 "$release/system/site.toml" $SITE
    fi
}

activate() {
    local unit
    mkdir -p $UNITS "$(dirname $COMMAND)"
    ln -sfn "$1" $PROGRAM/current.new
    mv -fT $PROGRAM/current.new $PROGRAM/current
    for unit in "$1"/system/*.service; do
        put -m 644 "$unit" "$UNITS/$(basename "$unit")"
    done
    if [ -f $FARM ]; then
        printf '%s\n' "# install.sh writes this file while $FARM exists." "[Service]" "ExecStart=" \
            "ExecStart=$PROGRAM/current/bin/cagewatch run --farm $FARM" >"$scratch/unit"
        put -D -m 644 "$scratch/unit" $FARM_UNIT
    else
        rm -f $FARM_UNIT
    fi
    cat >"$scratch/command" <<EOF
#!/bin/sh
# The doctor must meet the service's permissions. A file that was named may be out of its reach.
if [ "\${1:-}" = doctor ] && [ "\$(id -u)" = 0 ]; then
    case " \$*" in
        *" --site"* | *" --db"* | *" --farm"*) ;;
        *) cd / && HOME=$DATA exec setpriv --reuid cagewatch --regid cagewatch --init-groups \\
            $COMMAND "\$@" ;;
    esac
fi
# Compiled kernels are code, so only the service's user takes them from the service's cache.
[ "\$(id -un)" != cagewatch ] || export CAGEWATCH_CACHE=$CACHE
exec $PROGRAM/current/bin/cagewatch "\$@"
EOF
    put -m 755 "$scratch/command" $COMMAND
    if command -v systemctl >/dev/null; then quietly systemctl enable cagewatch.service; fi
    if has_systemd; then systemctl daemon-reload; fi
}

# It must say that it is ready, stay up, and be seen to write each pen's log.
starts() {
    local process second
    quietly systemctl restart cagewatch.service || return 1
    process=$(systemctl show --value --property MainPID cagewatch.service)
    for ((second = 0; second < TRIAL_S; second++)); do
        sleep 1
        [ "$(systemctl show --value --property MainPID cagewatch.service)" = "$process" ] || return 1
    done
    local which=(--db "$LOG") pens=1
    [ ! -f $FARM ] || which=(--farm "$FARM")
    as_service $COMMAND status "${which[@]}" --json >"$scratch/status" || return 1
    [ ! -f $FARM ] || pens=$(grep -c '^      "pen": ' "$scratch/status")
    [ "$(grep -c '"monitor": *"running"' "$scratch/status")" = "$pens" ]
}

roll_back() {
    if [ -n "$site_replaced" ]; then mv -f $SITE.previous $SITE; fi
    if [ -n "$farm" ]; then restore_before_farm; fi
    if [ -z "$previous" ]; then
        remove_program
        say "The service has been removed again."
        return
    fi
    say "Rolling back..."
    activate "$previous"
    if ! has_systemd || starts; then
        say "Rolled back to $(version)."
    else
        say "The earlier version is back in place, but does not run either: journalctl -u cagewatch"
    fi
}

# Runs a release on the files that were given. If this fails, finish() rolls back.
switch_to() {
    if [ -n "$farm" ]; then
        # shellcheck source=hw/system/farm.sh
        . "$1/system/farm.sh"
        stage_farm "$1"
    fi
    compile_kernels "$1"
    sync -f "$1" $CACHE
    switched=yes
    if [ -n "$farm" ]; then put_farm "$1"; else put_site; fi
    activate "$1"
    if has_systemd; then
        say "Starting the service, and watching it for $TRIAL_S s..."
        if ! starts; then
            journalctl --unit cagewatch.service --lines 15 --no-pager --output cat >&2 || true
            fail "the new version did not start."
        fi
    fi
}

install_or_upgrade() {
    check_system
    if is_bundle; then check_bundle; else check_source; fi
    take_charge
    [ -z "$site" ] || [ ! -f $FARM ] || refuse "this box watches a farm. Give --farm, not --site."
    is_bundle || install_python
    check_python
    previous=$(readlink -e $PROGRAM/current || true)
    make_user
    build_release
    prepare_to_connect "$release/system"
    switch_to "$release"
    local installed=$release old
    release='' switched=''
    if [ -n "$farm" ]; then settle_farm; fi
    for old in "$PROGRAM"/releases/*; do
        [ "$old" -ef "$installed" ] || [ "$old" -ef "$previous" ] || rm -rf "$old"
    done
    connect "$installed/system"
    report
}

prepare_to_connect() {
    # shellcheck source=hw/system/connect.sh
    . "$1/connect.sh"
    fetch_for_connecting
}

# For the script in an installed release, which has no new version to give.
reconfigure() {
    [ -z "$site" ] || refuse "to change the site file, copy yours over $SITE."
    take_charge
    prepare_to_connect "$here/system"
    if [ -n "$farm" ]; then
        previous=$(readlink -e $PROGRAM/current)
        switch_to "$previous"
        switched=''
        settle_farm
    fi
    connect "$here/system"
    if [ -n "$farm" ]; then report; fi
}

report() {
    if has_systemd; then
        echo "$(version) is running. Watch it with: $([ ! -f $FARM ] || echo "sudo ")cagewatch ui"
    else
        echo "$(version) is installed, but not started, since systemd is not running."
    fi
    if cmp -s $SITE $PROGRAM/current/system/site.toml; then
        echo "It measures nothing until it has your site file:"
        echo "  sudo cagewatch init"
    fi
    if [ -f $FARM ]; then echo "Its files are $FARM and those that it names. An edit needs no restart."; fi
    echo "Check it with: sudo cagewatch doctor"
}

remove_program() {
    local unit
    for unit in cagewatch.service cagewatch-serve.service cagewatch-tunnel.service; do
        [ -f $UNITS/$unit ] || continue
        if has_systemd; then systemctl stop $unit; fi
        if command -v systemctl >/dev/null; then quietly systemctl disable $unit; fi
        rm -f $UNITS/$unit
    done
    rm -f $FARM_UNIT
    if has_systemd; then systemctl daemon-reload; fi
    rm -rf $PROGRAM $CACHE $COMMAND
}

# However the script ends, a release that has not passed its trial does not stay.
finish() {
    local status=$?
    set +e
    trap '' HUP INT TERM PIPE
    if [ -n "$switched" ]; then
        roll_back
    elif [ -n "$release" ] && [ -n "$previous" ]; then
        say "The installed version was not touched."
    fi
    rm -rf "$scratch" "$release" "$STAGED"
    exit "$status"
}

main() {
    read_options "$@"
    scratch=$(mktemp -d)
    trap finish EXIT
    trap 'exit 1' HUP INT TERM PIPE
    case $action in
        install)
            if [ -n "$apn$ssh$farm$serve" ] && [ -d "$here/system" ]; then reconfigure; else install_or_upgrade; fi
            ;;
        bundle) make_bundle ;;
        uninstall)
            take_charge
            remove_program
            echo "cagewatch is removed. $SETTINGS, $DATA and the user cagewatch are kept."
            ;;
    esac
}

main "$@"
