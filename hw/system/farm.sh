# shellcheck shell=bash disable=SC2154 # install.sh sets the options, and the helpers.
# The part of install.sh that installs a farm, and turns a box of one pen into one.

readonly STAGED=$SETTINGS/.staged REPLACED=$SETTINGS/farm.previous
heir='' # the pen that goes on with the box's one log
farm_replaced='' log_moved=''

# The first argument is a release.
farm_tool() { "$1/bin/python" -I -m tools.setup.farm_install "${@:2}"; }

# Checks the farm's files, and copies them to where the service's user can read them.
stage_farm() {
    local old_site=''
    if [ ! -f "$FARM" ] && [ -f "$LOG" ] && ! cmp -s "$SITE" "$1/system/site.toml"; then
        # An earlier version's placeholder has logged nothing either.
        grep -qs '^name = "Not set up: run cagewatch init"' "$SITE" || old_site=$SITE
    fi
    [ -z "$log_pen" ] || [ -n "$old_site" ] || refuse "--log-pen is for a box that logs one pen."
    rm -rf "$STAGED"
    install -d -g cagewatch -m 750 "$STAGED"
    heir=$(farm_tool "$1" stage "$farm" "$STAGED" "$DATA" "$old_site" "$log_pen") ||
        refuse "the farm was not installed."
    chgrp -R cagewatch "$STAGED"
    chmod -R u=rwX,g=rX,o= "$STAGED"
}

# The log goes last, so that a run which was cut short can be repeated.
move_log() {
    local file
    for file in "$1"-wal "$1"-shm "$1".pulled "$1"; do
        [ "$1" = "$2" ] || [ ! -e "$file" ] || mv -- "$file" "$2${file#"$1"}"
    done
    sync -f "$DATA"
}

put_farm() {
    if has_systemd && [ -f "$UNITS/cagewatch.service" ]; then systemctl stop cagewatch.service; fi
    if [ -n "$heir" ]; then
        as_service "$1/bin/python" -I -m tools.setup.farm_install outbox "$LOG" "$heir"
        log_moved=yes
        move_log "$LOG" "$DATA/$heir.db"
    fi
    # The files in force are kept, since they may hold edits that were made on the box.
    local kept=$STAGED/previous name
    install -d -g cagewatch -m 750 "$kept"
    for name in site.toml farm.toml pens; do
        [ ! -e "$SETTINGS/$name" ] || cp -a "$SETTINGS/$name" "$kept"
    done
    mv -T --backup=numbered "$kept" "$REPLACED"
    farm_replaced=yes
    sync -f "$STAGED"
    install -d -g cagewatch -m 750 "$SETTINGS/pens"
    mv -f "$STAGED"/pens/* "$SETTINGS/pens"
    mv -f "$STAGED/farm.toml" "$FARM"
    rm -f "$SITE"
}

restore_before_farm() {
    [ -n "$farm_replaced$log_moved" ] || return 0
    if has_systemd; then systemctl stop cagewatch.service; fi
    if [ -n "$farm_replaced" ]; then
        rm -rf "$FARM" "$SETTINGS/pens"
        cp -a "$REPLACED/." "$SETTINGS"
    fi
    if [ -n "$log_moved" ]; then
        move_log "$DATA/$heir.db" "$LOG"
        rm -f "$DATA/farm.outbox.json"
    fi
}

# Once the farm has passed its trial.
settle_farm() {
    local keys=$DATA/.ssh/authorized_keys
    [ ! -f "$keys" ] || as_service sed -i "s| --only $LOG\"| --only $FARM\"|" "$keys"
    if [ -n "$heir" ]; then
        rm -f "$LOG.outbox.json" "$DATA/.cagewatch.db.site.json"
        echo "The box's log is now $heir's: $DATA/$heir.db"
    fi
    rmdir --ignore-fail-on-non-empty "$REPLACED"
    [ ! -d "$REPLACED" ] || echo "The files that were replaced are in $REPLACED."
}
