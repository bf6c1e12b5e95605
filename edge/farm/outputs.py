"""Who is told about a farm: those in the farm file, and those in any pen's site file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from edge.errors import InputError
from edge.site import Site, load_site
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


def _check_someone_is_told(farm: Farm, sites: Mapping[str, Site]) -> None:
    """Raises `InputError` if a pen that `farm` leaves out has the only phones or recipients.

    `sites` are those in force, by pen.
    """
    names = {pen.name for pen in farm.pens}
    files: list[Farm | Site] = [farm, *(site for name, site in sites.items() if name in names)]
    for pen in farm.pens:  # It may be new, or have another name or file.
        with suppress(InputError):
            files.append(load_site(pen.site))
    texted = any(one.modem and one.modem.phones for one in files)
    told = texted or any(one.webhooks or one.notifies for one in files)
    for name, site in sites.items():
        only_phones = site.modem and site.modem.phones and not texted
        if name not in names and (only_phones or ((site.webhooks or site.notifies) and not told)):
            raise InputError(
                f"{name}'s site file has the farm's only "
                f"{'phone numbers' if only_phones else 'recipients'}, so it cannot leave yet. "
                "Copy them into the farm file, or first remove them from that site file."
            )


def _modem(modems: list[ModemSettings]) -> ModemSettings | None:
    if not modems:
        return None
    first = [*dict.fromkeys(phone for one in modems for phone in one.first_phones)]
    second = [*dict.fromkeys(phone for one in modems for phone in one.phones if phone not in first)]
    return replace(modems[0], numbers=tuple(first), second_numbers=tuple(second))
