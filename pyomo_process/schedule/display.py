"""A schedule or a result, as a notebook shows it."""

from html import escape

from pyomo_process.plant.display import html_table

from .data import Batch, Cleaning, Result, Schedule

_MOST_UNITS = 40
_NAMES, _TRACK, _LANE = 130, 760, 22


def result_html(result: Result) -> str:
    gap = None if result.gap is None else f"{100 * result.gap:.1f} %"
    figures: dict[str, object]
    figures = {"Status": result.status, "Objective": result.objective, "Bound": result.bound}
    figures |= {"Gap": gap, "Reason": result.reason}
    figures = {name: value for name, value in figures.items() if value is not None}
    chart = schedule_html(result.schedule) if result.schedule else ""
    return html_table(list(figures), [figures.values()]) + chart


def schedule_html(schedule: Schedule) -> str:
    sequences, scale = schedule.by_unit(), _TRACK / (schedule.makespan or 1.0)
    tops = {unit: _LANE * number for number, unit in enumerate(sorted(sequences)[:_MOST_UNITS])}
    hues = {
        task: 210 + 137.5 * n for n, task in enumerate(sorted({b.task for b in schedule.batches}))
    }
    spans: list[tuple[Batch | Cleaning, str, str, int]]
    spans = [(b, b.id, f"hsl({hues[b.task] % 360:.0f},62%,75%)", 2) for b in schedule.batches]
    spans += [(spell, "Cleaning", "#b3bcc6", 7) for spell in schedule.cleanings]
    parts = [f'<text y="{top + 15}">{escape(unit[:20])}</text>' for unit, top in tops.items()]
    for span, name, colour, inset in spans:
        if span.unit in tops:
            start = max(span.start, 0.0)
            parts.append(
                f'<rect x="{_NAMES + scale * start:.1f}" y="{tops[span.unit] + inset}" '
                f'width="{scale * (span.end - start):.1f}" height="{_LANE - 2 * inset}" '
                f'fill="{colour}" stroke="#5b6877" stroke-width=".5">'
                f"<title>{escape(name)}: {span.start:g} to {span.end:g}</title></rect>"
            )
    foot = _LANE * len(tops) + 14
    for quarter in range(5):
        place = f'x="{_NAMES + _TRACK * quarter / 4}" y="{foot}" text-anchor="middle"'
        parts.append(f"<text {place}>{schedule.makespan * quarter / 4:.4g}</text>")
    some = (
        f", on the first {len(tops)} of {len(sequences)} units"
        if len(tops) < len(sequences)
        else ""
    )
    return (
        f'<svg viewBox="0 0 {_NAMES + _TRACK + 25} {foot + 4}" font-size="12" fill="currentColor" '
        f'style="max-width:{_NAMES + _TRACK + 25}px">{"".join(parts)}</svg>'
        f"<p>{len(schedule.batches)} batches{some}. Point at one for its name and times.</p>"
    )
