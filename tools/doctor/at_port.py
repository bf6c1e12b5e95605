"""Finds the port on which a USB modem answers AT commands."""

from contextlib import suppress
from pathlib import Path

from serial.tools import list_ports

from hw.modem.session import NoAnswer, Patience, open_modem
from hw.ports import PORT_ERRORS
from tools.doctor.ports import serial_ports

_MODEM_VENDORS = (0x2C7C, 0x1E0E, 0x12D1)  # Quectel, SIMCom and Huawei
_PATIENCE = Patience(command_s=1.0)


def _answering_port(named: str, baud: int) -> str | None:
    """Another port than the one that is `named`, by its lasting name.

    Only a modem's ports are tried, since an instrument could take AT for a command of its own.
    The last port comes first, because ModemManager uses the first that answers.
    """
    usb = [one for one in list_ports.comports() if one.vid is not None]
    own = str(Path(named).resolve())
    product = next(((one.vid, one.pid) for one in usb if one.device == own), None)
    lasting = {str(one.resolve()): str(one) for one in serial_ports()}
    for port in sorted(usb, key=lambda one: one.location or "", reverse=True):
        if port.device == own or port.vid not in _MODEM_VENDORS:
            continue
        if product and product[0] in _MODEM_VENDORS and (port.vid, port.pid) != product:
            continue  # It is a second modem's.
        with suppress(NoAnswer, *PORT_ERRORS), open_modem(port.device, baud, _PATIENCE) as modem:
            if modem.answers():
                return lasting.get(port.device, port.device)
    return None
