"""The estimated current, layer by layer."""

import math

from edge.ui import look
from edge.ui.canvas import Canvas
from edge.ui.listing import Line, Listing, header, table
from edge.ui.panel import say_empty
from edge.ui.sheet import Sheet, Span
from edge.view.moment import Flow, NetSnapshot
from edge.view.words import flow_words, heading, local

# A layer is uncertain when its deviation is above both of these.
UNSURE_M_S = 0.05
UNSURE_SHARE = 0.35


def is_unsure(flow: Flow) -> bool:
    return flow.sd_m_s is not None and flow.sd_m_s > max(UNSURE_M_S, UNSURE_SHARE * flow.speed_m_s)


class Currents(Listing[None]):
    TITLE = "Current"

    def paint(self, sheet: Sheet) -> None:
        moment = self.present.moment
        if not moment:
            say_empty(sheet)
        elif not moment.flow:
            say_empty(sheet, "The current is not known while the estimate is blind.")
        else:
            reach = [flow.speed_m_s + (flow.sd_m_s or 0) for _, flow in moment.layers]
            full = max(1, math.ceil(4 * max(reach, default=0))) / 4
            lines = self._table(sheet, moment, moment.flow, full)
            self.put_lines(sheet, lines)
            if sheet.height - len(lines) >= 9 and moment.layers:
                self._dial(sheet.part(0, len(lines) + 1), moment, full)

    def _table(self, sheet: Sheet, moment: NetSnapshot, wall: Flow, full: float) -> list[Line]:
        title: Line = [("Estimated from the net's shape", look.BOLD)]
        if self.present.stale:
            when = f"{local(moment.state.ms / 1000):%d %b %H:%M %Z}"
            title.append((f"  LAST KNOWN, at {when}", look.BAD))
        lines: list[Line] = [title, [f"Mean over the wall: {flow_words(wall)}"], []]
        if not moment.layers:
            return [*lines, ["The log holds no layers for this time."]]
        width = max(12, min(sheet.width - 50, 70))
        rows = [header("Depth", "Speed, m/s", f"0{f'{full:g} m/s':>{width - 1}}", "Flows to", "")]
        rows += [self._row(depth, flow, width / full, width) for depth, flow in moment.layers]
        top, *layers = table(sheet, rows, "><<<<")
        if 2 * len(layers) + 8 <= sheet.height:
            layers = [line for layer in layers for line in (layer, [])][:-1]
        lines += [top, *layers, []]
        if any(flow.sd_m_s is not None for _, flow in moment.layers):
            note = "A bar's ░░░ part spans the speed, give or take one standard deviation."
            lines.append([(note, look.DIM)])
        else:
            note = "This estimator gives no uncertainty. A deep layer can be very wrong."
            lines.append([(note, look.WARN)])
        if (factor := moment.state.drag_factor) is not None:
            lines.append([f"Drag factor {factor:.2f} (est.): above 1 can mean a fouled net."])
        return lines

    def _row(self, depth: float, flow: Flow, per_m_s: float, width: int) -> list[Span]:
        speed, sd, unsure = flow.speed_m_s, flow.sd_m_s or 0, is_unsure(flow)
        faint = unsure or self.present.stale
        bar = ("█" * round(max(0, speed - sd) * per_m_s)).ljust(round((speed + sd) * per_m_s), "░")
        figure = f"{speed:.2f}" + ("" if flow.sd_m_s is None else f" ± {max(sd, 0.01):.2f}")
        bearing = flow.bearing_deg
        way = "not known" if bearing is None else f"{look.arrow(bearing)} {heading(bearing)}"
        style = look.DIM if faint else look.PLAIN
        return [
            f"{depth:.1f} m",
            (figure, style),
            (bar.ljust(width), look.DIM if faint else look.NET),
            (way, style),
            ("uncertain" if unsure else "", look.WARN),
        ]

    def _dial(self, sheet: Sheet, moment: NetSnapshot, full: float) -> None:
        sheet.heading(0, ("From above", look.BOLD), (f", the rim is {full:g} m/s", look.DIM))
        area = sheet.part(0, 1, height=sheet.height - 2)
        canvas = Canvas(area)
        radius = min(canvas.width, canvas.height) / 2 - 2

        def place(share: float, bearing_deg: float) -> tuple[float, float]:
            angle, out = math.radians(bearing_deg), share * radius
            x, y = out * math.sin(angle), -out * math.cos(angle)
            return canvas.width / 2 + x, canvas.height / 2 + y

        canvas.line([place(1, bearing) for bearing in range(0, 361, 10)], look.DIM, every=3)
        labels = [(place(1, 90 * turn), name) for turn, name in enumerate("NESW")]
        for depth, flow in moment.layers:
            if flow.bearing_deg is not None:
                tip = place(flow.speed_m_s / full, flow.bearing_deg)
                style = look.DIM if self.present.stale else look.NET
                canvas.line([place(0, 0), tip], style, every=3 if is_unsure(flow) else 1)
                if all(abs(tip[1] - y) >= 4 or abs(tip[0] - x) > 12 for (x, y), _ in labels):
                    labels.append((tip, f"{depth:.0f} m"))
        canvas.finish()
        for (x, y), text in labels:
            shift = len(text) - 1 if x < canvas.width / 2 else 0
            area.put(round(x) // 2 - shift, round(y) // 4, (text, look.BOLD))
