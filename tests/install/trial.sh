#!/bin/bash
# Puts a bundle through its whole life under a real systemd. It installs, breaks and removes the
# service, so it runs only in a container that has no log. See docs/guide/installing.md.
# Give it no network of the host's: it starts NetworkManager and sshd, from apt's cache if need be.
# The container needs systemd, dbus, python3, sudo and openssh-client, and in apt's cache the
# packages that hw/system/connect.sh installs.
#   trial.sh BUNDLE.tar.gz [farm]
# With `farm` it leaves out the slow faults of a box of one pen.
set -euo pipefail

log=/var/lib/cagewatch/cagewatch.db site=/etc/cagewatch/site.toml
if ! systemd-detect-virt --quiet --container || [ -e $log ]; then
    echo "This is only for a throwaway container." >&2
    exit 2
fi
work=$(mktemp -d)
tar -xf "$1" -C "$work"
cd "$work"

failed=''
check() {
    if "${@:2}"; then echo "ok: $1"; else echo "FAILED: $1"; failed=yes; fi
}
fails() { ! "$@"; }
soon() {
    for _ in {1..300}; do "$@" && return; sleep 1; done
    return 1
}
ask() {
    python3 -c 'import sqlite3, sys
print(sqlite3.connect(f"file:{sys.argv[1]}?mode=ro", uri=True).execute(sys.argv[2]).fetchone()[0])' \
        $log "$1"
}
has() { [ "$(ask "select count(*) > 0 from $1")" = 1 ]; }
unit() { systemctl show --value --property "$1" cagewatch; }
running() { cagewatch status --db $log --json | grep -q '"monitor": *"running"'; }
replaced() { [ "$(unit MainPID)" != "$1" ] && [ "$(unit ActiveState)" = active ] && running; }
said() { journalctl --unit cagewatch | grep "$1" >/dev/null; }
shows() { "${@:2}" >shown 2>&1 || true; tr -s ' \n' ' ' <shown | grep -q "$1" || { cat shown; false; }; }
page() { # PATH [PASSWORD]
    python3 -c 'import base64, sys, urllib.request
login = {"Authorization": "Basic " + base64.b64encode(f"any:{sys.argv[2]}".encode()).decode()}
asked = urllib.request.Request(f"http://127.0.0.1:8643{sys.argv[1]}", headers=login if sys.argv[2] else {})
print(urllib.request.urlopen(asked, timeout=60).read().decode())' "$1" "${2:-}" 2>&1
}
served() { page "${@:2}" >served || true; grep -q "$1" served; }
state() { readlink /opt/cagewatch/current; cat $site; ask "select value from meta where key = 'log_id'"; }

# A copy of the bundle, with a line added to one module.
broken() {
    rm -rf broken wheel && cp -R cagewatch-bundle broken
    local wheel=("$work"/broken/wheels/cagewatch-*.whl)
    python3 -m zipfile --extract "${wheel[0]}" wheel
    echo "$2" >>"wheel/$1"
    (cd wheel && python3 -m zipfile --create "${wheel[0]}" ./*)
    (cd broken && sha256sum wheels/* >SHA256SUMS)
    broken/install.sh "${@:3}"
}

check "it installs" cagewatch-bundle/install.sh
check "it runs as its own user" [ "$(stat -c %U "/proc/$(unit MainPID)")" = cagewatch ]
check "it found its kernels compiled" fails said Compiling
check "the placeholder measures nothing" fails has "state where quality != 'blind'"
first_log=$(ask "select value from meta where key = 'log_id'")

# A port that only the dialout group may open, like a USB serial adapter.
# shellcheck disable=SC2016 # The dollar begins an NMEA sentence.
python3 -c 'import os, shutil, time, tty
device, host = os.openpty()
tty.setraw(host)
shutil.chown(os.ttyname(host), "root", "dialout")
os.chmod(os.ttyname(host), 0o660)
os.symlink(os.ttyname(host), "/dev/trial")
os.set_blocking(device, False)
for _ in range(3600):
    try:
        os.write(device, b"$PCGWR,,L1,R,14.0,45.3,45.3,16.0*50\r\n")
    except BlockingIOError:
        pass
    time.sleep(1)' &
trap 'kill $!; rm -rf /dev/trial "$work"' EXIT
sed 's|/dev/serial/by-id/not-set-up|/dev/trial|; s/^name = .*/name = "Pen"/' $site >pen.toml
ssh-keygen -q -t ed25519 -N '' -f pull
check "it takes a site file" cagewatch-bundle/install.sh --site pen.toml
check "it reads a serial port" soon has fix
check "it upgrades, and connects" cagewatch-bundle/install.sh --apn first --pull-key pull.pub
check "the site file is kept" cmp pen.toml $site
check "the log is kept" [ "$(ask "select value from meta where key = 'log_id'")" = "$first_log" ]

process=$(unit MainPID)
# shellcheck disable=SC2016 # The dollar is the password's.
check "the installed script changes the APN" /opt/cagewatch/current/install.sh \
    --apn m2m.example --apn-user cage --apn-password 'a\b$c'
check "and leaves the service alone" [ "$(unit MainPID)" = "$process" ]
check "NetworkManager has the connection" soon shows '0 m2m.example a\\b[$]c' nmcli --show-secrets \
    --escape no --get-values connection.autoconnect-retries,gsm.apn,gsm.password connection show cagewatch-4g
check "ModemManager starts at boot" systemctl --quiet is-enabled ModemManager
if udevadm --help | grep -q verify; then
    check "udev accepts the rule" udevadm verify /etc/udev/rules.d/78-cagewatch-modem.rules
fi
ssh=(ssh -i "$work/pull" -o BatchMode=yes -o StrictHostKeyChecking=accept-new)
check "the key pulls the log" cagewatch pull cagewatch@127.0.0.1 --ssh "${ssh[*]}" --into copy.db
status=0 # 255 would be ssh's own failure, which shows nothing.
"${ssh[@]}" -n cagewatch@127.0.0.1 touch /tmp/ran &>/dev/null || status=$?
check "the key logs in" [ $status != 255 ]
check "and runs nothing else" [ ! -e /tmp/ran ]

# As an administrator would type them.
useradd --create-home admin
echo "admin ALL=(ALL) NOPASSWD: ALL" >/etc/sudoers.d/admin
admin() { runuser --login admin --command "$*"; }
check "doctor judges the port from the log" shows "ok /dev/trial: connected" admin sudo cagewatch doctor
check "and finds that there is no modem" shows "mobile connection is down" admin sudo cagewatch doctor
check "without sudo it says how" shows "run: sudo cagewatch doctor" admin cagewatch doctor
for order in "work 1h delousing" "work done" "net cleaned" "biomass 400t"; do
    check "an administrator gives the order: $order" admin sudo cagewatch "$order"
done
check "and is named in the log" soon has "event where kind = 'crew' and message like '%admin%'"
check "others may not give one" fails admin cagewatch work 1h
check "but may look" admin cagewatch status
check "no file of root's is left" [ -z "$(find /var/{lib,cache}/cagewatch ! -user cagewatch)" ]
check "Apprise is there" /opt/cagewatch/current/bin/python -c "import apprise"
check "init writes a site file" admin sudo cagewatch init --replace --name Edited --cage 157 --port /dev/trial
check "and the service takes it up" soon has "run where site like '%Edited%'"
cat pen.toml >$site

check "the installed script serves the pages" /opt/cagewatch/current/install.sh --serve local
check "they show the pen" soon served '^cagewatch_volume_ratio' /metrics
check "to this box alone" grep -q '^ *[0-9]*: 0100007F:21C3 0*:0* 0A' /proc/net/tcp
check "it serves them to the network" /opt/cagewatch/current/install.sh --serve network
password=$(cat /etc/cagewatch/serve.password)
check "with the password" soon served '<html' / "$password"
check "and not without" served 'Error 401' /

if [ "${2:-}" != farm ]; then
    before=$(state)
    echo "[cage" >bad.toml
    { cat pen.toml; echo "# changed"; } >other.toml
    check "a bad site file is refused" fails cagewatch-bundle/install.sh --site bad.toml
    check "a version that cannot compile is refused" fails broken edge/monitor.py "raise SystemExit(1)"
    check "one that does not start fails" fails broken edge/service/box.py "raise SystemExit(1)" --site other.toml
    check "one that dies after starting fails" fails broken edge/service/box.py \
        "PenLoop._publish = lambda *_: __import__('os')._exit(1)"
    check "all were rolled back" [ "$(state)" = "$before" ]
    check "the old version is running" running

    process=$(unit MainPID)
    kill -STOP "$process"
    check "the watchdog replaces a loop that hangs" soon replaced "$process"
    check "and says so" said "Watchdog timeout"

    process=$(unit MainPID)
    find /var/cache/cagewatch -name '*.kernel' -exec truncate --size 1000 {} +
    kill -KILL "$process"
    check "it comes back from a kill with a corrupt kernel cache" soon replaced "$process"
    check "by compiling" said Compiling
fi
systemd-analyze security cagewatch | tail -n 1

# The box becomes a farm. Its pen keeps its site file, and two pens of tags join it.
mkdir farm && cp pen.toml farm/old.toml
cagewatch init --farm farm/farm.toml --name Trial --pen old --pen pen2 --pen "Merd ø" --tags \
    --cage 157 --port /dev/trial
before=$(state) fixes=$(ask "select count(*) from fix")
sed 's/^name = "Pen"/name = "Renamed"/' pen.toml >farm/old.toml
check "a farm in which no pen is the box's own is asked about" \
    shows "log-pen NAME, one of old, pen2" /opt/cagewatch/current/install.sh --farm farm/farm.toml
cp pen.toml farm/old.toml
check "a farm that dies after starting fails" fails broken edge/farm/service.py \
    "FarmService._tend = lambda *_: __import__('os')._exit(1)" --farm farm/farm.toml
check "and the box is one pen again" [ "$(state)" = "$before" ]
check "which is running" running
check "the installed script makes it a farm" /opt/cagewatch/current/install.sh --farm farm/farm.toml
check "the old log has gone" [ ! -e $log ]
log=/var/lib/cagewatch/old.db site=/etc/cagewatch/pens/old.toml
check "since it is the pen's" [ "$(ask "select value from meta where key = 'log_id'")" = "$first_log" ]
check "with all its rows" [ "$(ask "select count(*) from fix")" -ge "$fixes" ]
check "which is still measured" soon has "fix where time > '$(date -u +%FT%TZ)'"
check "status shows the farm" shows "Merd ø" admin sudo cagewatch status
check "doctor knows the farm" shows "ok /dev/trial: connected" admin sudo cagewatch doctor
check "an order names its pen" admin sudo cagewatch work pen2 1h
printf '[[box]]\nname = "farm"\nsource = "cagewatch@127.0.0.1"\nssh = "%s"\n' "${ssh[*]}" >fleet.toml
check "the same key pulls every pen" cagewatch fleet pull fleet.toml
check "into three copies" [ "$(find copies -name 'farm-*.db' | wc -l)" = 3 ]
check "and the old copy goes on" cagewatch pull cagewatch@127.0.0.1 --pen old --ssh "${ssh[*]}" --into copy.db
check "a farm upgrades" cagewatch-bundle/install.sh
check "and stays one" grep -qa -- --farm "/proc/$(unit MainPID)/cmdline"
check "its pages have every pen" soon served 'pen="pen2"' /metrics "$password"
check "it stops serving" /opt/cagewatch/current/install.sh --serve off
check "and the pages have gone" served 'Connection refused' / "$password"
check "it takes no site file" fails cagewatch-bundle/install.sh --site pen.toml
check "no file of root's is left" [ -z "$(find /var/{lib,cache}/cagewatch ! -user cagewatch)" ]

check "it uninstalls" /opt/cagewatch/current/install.sh --uninstall
check "the service has gone" [ "$(unit LoadState) $(unit MainPID)" = "not-found 0" ]
check "the program has gone" [ ! -e /opt/cagewatch ]
check "the site file stays" cmp pen.toml $site
check "the log stays" has fix
check "the way in stays" systemctl --quiet is-active ssh
[ -z "$failed" ]
