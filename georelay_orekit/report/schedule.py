"""The report of a schedule: the beams with the LEOs' tracks, and the channels against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.constants import EARTH_RADIUS, GEO_RADIUS
from ..core.time.epochs import Epochs
from ..core.types import Floats
from ..link.visibility import GRAZING_HEIGHT_M
from ..operations.schedule.hand_overs import LEFT_OUT
from ..operations.schedule.plan import Schedule
from .figures import COLOURS, legend, new_figure, time_axis
from .page import Page
from .units import format_duration, format_length, format_number, format_time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DETAIL_S = 3600.0
_TRACKS_S = 3 * 3600.0
_MOST_LISTED = 100
_MOST_NAMED = 40  # channels
_MOST_TRACKS = 300
_BAR_COLOURS = [colour for colour in COLOURS if colour != "#000000"]


def schedule_facts(plan: Schedule) -> dict[str, str]:
    """The totals, for the terminal and the page."""
    total = plan.to_dict()
    least, most = (format_duration(total["served_s"][how]) for how in ("min", "max"))
    facts = {
        "Plan": f"{format_duration(plan.span_s)} from {format_time(plan.start)} GPS",
        "LEOs": f"{total['leos_served']:,} served of {total['leos']:,}, and {len(plan.left_out):,} left out",
        "Channels": f"{total['mean_busy_channels']:.2f} of {plan.channels} busy on average",
        "Contacts": f"{total['contacts']:,}",
        "Each LEO's share": f"{least} to {most}; Jain's index {total['fairness']:.3f}",
        "Beams": f"{total['beams']:,}, shared for {total['share_in_shared_beams']:.1%} of the contact time",
        "Hand-overs": f"{total['hand_overs']:,}",
        "Relay's sigma": f"{format_length(plan.relay_sigma_m, 2)} ({plan.relay_sigma_source})",
    }
    if total["hand_overs"]:
        median, worst = (_time_text(value) for value in total["hand_over_sigma_s"].values())
        facts["Hand-over sigma"] = f"median {median}, largest {worst}, from the relay's position alone"
    return facts


def schedule_page(plan: Schedule) -> Page:
    """The whole report."""
    import pandas as pd

    page = Page(f"Schedule of {plan.relay_name or 'the relay'}")
    page.facts(schedule_facts(plan))
    if plan.left_out:
        page.note(f"LEOs left out of the plan: {len(plan.left_out):,}.", warning=True)
        page.table(pd.DataFrame(list(plan.left_out.items())[:_MOST_LISTED], columns=["LEO", "reason"]))
    page.heading("Channels")
    page.text(
        f"A free channel goes to the LEO in view that has had the least, for {format_duration(plan.turn_s)} "
        f"at a time. No contact is shorter than {format_duration(plan.min_contact_s)}, and no path comes "
        f"within {GRAZING_HEIGHT_M / 1e3:g} km of a sphere of the Earth's equatorial radius."
    )
    if plan.geometry:
        page.text(
            "Of those within a turn of the least, the one that most lowers the dilution of precision wins."
        )
    page.figure(_channels(plan, plan.span_s), "Each bar is a contact. A gap between two is idle time.")
    if plan.span_s > _DETAIL_S:
        page.figure(_channels(plan, _DETAIL_S), "The first hour.")
    page.heading("Beams")
    page.figure(
        _beams(plan),
        f"The beams as the relay sees them, with the LEOs' tracks for up to {format_duration(_TRACKS_S)} of "
        "contacts, in the colours above. A dot marks where a contact begins.",
    )
    page.text(
        "A hand-over's sigma is the relay's standard deviation across the beams' edge, over the speed at "
        "which the LEO crosses it. Where a track grazes an edge it is large, and only a guide. It leaves out:"
    )
    page.bullets(LEFT_OUT)
    page.heading("Shares")
    shares = plan.shares.sort_values("served_s", kind="stable").rename(columns={"leo": "LEO"})
    caption = f"The {_MOST_LISTED} LEOs that are served least." if len(shares) > _MOST_LISTED else ""
    page.table(shares.head(_MOST_LISTED), caption)
    return page


def _time_text(seconds: float) -> str:
    return f"{format_number(seconds, 2)} s" if seconds >= 0.1 else f"{format_number(1000 * seconds, 2)} ms"


def _seconds(plan: Schedule, times: pd.Series[Any]) -> Floats:
    return Epochs.from_datetime64(times.to_numpy(), "GPS").seconds_since(plan.start)


def _colours(plan: Schedule) -> dict[str, str]:
    """By order of first contact, so that those that are drawn together differ most."""
    return {leo: _BAR_COLOURS[k % len(_BAR_COLOURS)] for k, leo in enumerate(plan.contacts["leo"].unique())}


def _channels(plan: Schedule, span_s: float) -> Figure:
    from matplotlib.ticker import MaxNLocator

    figure, (axes,) = new_figure(height_in=min(1.2 + 0.22 * plan.channels, 8))
    scale = time_axis(axes, Epochs.after(plan.start, [0, span_s]))[1] / span_s
    start, end = (_seconds(plan, plan.contacts[name]).clip(max=span_s) for name in ("start_gps", "end_gps"))
    bars = plan.contacts.assign(left=scale * start, width=scale * (end - start))[start < span_s]
    colours, named = _colours(plan), span_s <= _DETAIL_S and plan.channels <= _MOST_NAMED
    for channel in bars["channel"].unique():
        own = bars[bars["channel"] == channel]
        axes.broken_barh(
            own[["left", "width"]].to_numpy().tolist(),
            (channel - 0.4, 0.8),
            facecolors=[(colours[leo], 0.45 if named else 1.0) for leo in own["leo"]],
            edgecolor="white",
            linewidth=0.5 if span_s < 200 * plan.turn_s else 0,
        )
    for leo, channel, left, width in bars[["leo", "channel", "left", "width"]].to_numpy() if named else ():
        room = int(110 * width / (scale * span_s))  # letters
        if room >= 4:
            label = leo if len(leo) <= room else f"{leo[: room - 1]}…"
            axes.text(left + width / 2, channel, label, ha="center", va="center", fontsize=6.5)
    axes.set(xlim=(0, scale * span_s), ylim=(plan.channels + 0.6, 0.4), ylabel="channel")
    axes.yaxis.set_major_locator(MaxNLocator(14, integer=True, min_n_ticks=1))
    axes.grid(False)
    return figure


def _beams(plan: Schedule) -> Figure:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Circle

    figure, (axes,) = new_figure(height_in=7.6)
    limb_deg = np.degrees(np.arcsin(EARTH_RADIUS / GEO_RADIUS))
    axes.add_patch(Circle((0, 0), limb_deg, color="#e6eef5", label="the Earth"))
    cells = _outlines(plan.pattern[["along_deg", "cross_deg"]].to_numpy(), plan.beam_radius_deg)
    axes.add_collection(
        PolyCollection(cells, facecolor="none", edgecolor="#b5b5b5", linewidth=0.5, label="beams")
    )
    seconds, colours = _seconds(plan, plan.tracks["time_gps"]), _colours(plan)
    drawn = (seconds <= seconds.min() + _TRACKS_S) & (plan.tracks["contact"] < _MOST_TRACKS)
    for _, track in plan.tracks[drawn].groupby("contact"):
        leo, along, cross = track["leo"].iloc[0], track["along_deg"].to_numpy(), track["cross_deg"].to_numpy()
        axes.plot(along, cross, color=colours[leo], linewidth=0.9, marker="o", markersize=2.5, markevery=[0])
    axes.set(aspect="equal", xlabel="along-track from the nadir (°)", ylabel="cross-track from the nadir (°)")
    axes.grid(False)
    legend(axes)
    return figure


def _outlines(centres: Floats, radius: float) -> list[Floats]:
    """Each beam's circle, cut where a neighbour's centre is nearer."""
    turns = np.radians(np.arange(0, 360, 5))
    rays, outlines = np.column_stack([np.cos(turns), np.sin(turns)]), []
    for centre in centres:
        offsets = centres - centre
        squares = (offsets**2).sum(axis=1)
        near = (squares > 0) & (squares < 4 * radius**2)
        nearness = (2 * rays @ offsets[near].T / squares[near]).max(axis=1, initial=1 / radius)
        outlines.append(centre + rays / nearness[:, None])
    return outlines
