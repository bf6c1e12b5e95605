"""Who is told about a farm: those in the farm file, and those in any pen's site file."""

from collections.abc import Sequence
from dataclasses import replace

from edge.site import Site
from edge.site.alarms import AlarmSettings
from edge.site.farm import MESSAGE_KEYS, Farm
from edge.site.outputs import ModemSettings
from edge.site.setting import Place


def farm_outputs(farm: Farm, sites: Sequence[Site]) -> Site:
    """A site that stands for the farm in the dispatcher. There is at least one of `sites`.

    Where there can be only one setting, the farm file comes first, and then the pens in order.
    """
    files: list[Farm | Site] = [farm, *sites]
    usual, rules = AlarmSettings(), {}
    for key in MESSAGE_KEYS:
        given = (getattr(one.alarms, key) for one in files if one.alarms)
        rules[key] = next((one for one in given if one != getattr(usual, key)), getattr(usual, key))
    return Site(
        sites[0].cage,
        Place(farm.name),
        alarms=replace(sites[0].alarms, **rules),
        modem=_modem([one.modem for one in files if one.modem]),
        webhooks=tuple(dict.fromkeys(hook for one in files for hook in one.webhooks)),
        notifies=tuple(dict.fromkeys(notify for one in files for notify in one.notifies)),
        http=next((one.http for one in files if one.http), None),
    )


def _modem(modems: list[ModemSettings]) -> ModemSettings | None:
    if not modems:
        return None
    first = [*dict.fromkeys(phone for one in modems for phone in one.first_phones)]
    second = [*dict.fromkeys(phone for one in modems for phone in one.phones if phone not in first)]
    return replace(modems[0], numbers=tuple(first), second_numbers=tuple(second))
