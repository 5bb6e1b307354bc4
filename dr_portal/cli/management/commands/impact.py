"""The reduction per called home, from files."""

import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from analysis.errors import InputError, Notice
from analysis.groups.impact import METHODS, Impact, group_impact
from analysis.groups.lists import read_groups
from analysis.groups.statistics import Estimate
from analysis.groups.trial import build_trial
from analysis.names import name_key
from analysis.site import Site
from dr_portal.cli import command
from dr_portal.cli.inputs import about_file, add_site_arguments, load_inputs, read_table_path
from dr_portal.cli.output import printable, to_json, to_table


class Command(command.Command):
    help = "Measure the impact of events on a group of homes, in kW per treated meter."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_site_arguments(parser, weather="optional", events="required")
        parser.add_argument("--groups", required=True, metavar="FILE", help="meter, and treatment or control")
        parser.add_argument(
            "--method", type=str.lower, choices=list(METHODS), default="did", help="default: did"
        )
        parser.add_argument(
            "--ignore-controls",
            action="store_true",
            help="use the treated meters' own history alone (regression, weather-bins and prior-days)",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        method = options["method"]
        if METHODS[method].uses_other_days and not options["weather"]:
            raise InputError(
                f"The {method} method needs temperatures. Pass --weather, or use --method means."
            )
        if METHODS[method].needs_controls and options["ignore_controls"]:
            raise InputError(f"The {method} method needs the control group. Leave out --ignore-controls.")
        table = read_table_path(options["groups"], options)
        with about_file(options["groups"]):
            groups = read_groups(table, name_key)
        inputs = load_inputs(options)
        with about_file(options["groups"]):
            sites, notices = _members(inputs.sites, groups, METHODS[method].needs_controls)
        trial = build_trial(sites, [groups[name_key(site.load.name)] for site in sites])
        impact = group_impact(trial, method, use_controls=not options["ignore_controls"])
        notices += impact.notices
        for notice in notices:
            print(f"Warning: {printable(notice.message)}", file=sys.stderr)
        self.stdout.write(_json(impact, [*inputs.notices, *notices]) if options["json"] else _text(impact))


def _members(
    sites: Sequence[Site], groups: dict[str, bool], needs_controls: bool
) -> tuple[list[Site], list[Notice]]:
    """The sites that have a group, and a warning for what only one of the two files holds."""
    members = [site for site in sites if name_key(site.load.name) in groups]
    if not members:
        raise InputError(
            f"None of its meters is in the load file. Use that file's names, such as {sites[0].load.name}."
        )
    treated = sum(groups[name_key(site.load.name)] for site in members)
    for name, count in (
        {"treatment": treated} | ({"control": len(members) - treated} if needs_controls else {})
    ).items():
        if count < 2:
            raise InputError(f"The {name} group has {count} of the load file's meters. Put at least 2 in it.")
    left_out = {
        "no_group": ("Meters left out for having no group", len(sites) - len(members)),
        "no_readings": ("Meters of the groups file that the load file lacks", len(groups) - len(members)),
    }
    return members, [
        Notice(code, f"{text}: {count}.", {"meters": count})
        for code, (text, count) in left_out.items()
        if count > 0
    ]


def _figures(reduction: Estimate | None) -> dict[str, float | None]:
    keys = ("reduction_kw", "reduction_se_kw", "reduction_low_kw", "reduction_high_kw")
    if reduction is None:
        return dict.fromkeys(keys)
    return dict(zip(keys, (reduction.value, reduction.se, reduction.low, reduction.high), strict=True))


def _json(impact: Impact, warnings: Sequence[Notice]) -> str:
    events = [
        {
            "start": event.start,
            "end": event.end,
            "status": "ok" if event.reduction_kw else "no_result",
            "reason": event.reason or None,
            **_figures(event.reduction_kw),
            "treated_meters": event.called_homes,
            "control_meters": event.control_homes,
        }
        for event in impact.events
    ]
    summary = {"baseline_kw": impact.baseline_kw, "uses_controls": impact.uses_controls, "warnings": warnings}
    return to_json({"method": impact.method, **_figures(impact.reduction_kw), **summary, "events": events})


def _text(impact: Impact) -> str:
    header = ["Start", "End", "Reduction kW", "SE", "Low", "High", "Treated", "Control", "No result because"]
    rows = [
        [
            one.start,
            one.end,
            *_figures(one.reduction_kw).values(),
            one.called_homes,
            one.control_homes,
            one.reason,
        ]
        for one in impact.events
    ]
    mean = impact.reduction_kw
    return (
        f"{to_table(header, rows, decimals=3)}\n\n{METHODS[impact.method].label}: a mean reduction of "
        f"{mean.value:.3f} kW per treated meter (standard error {mean.se:.3f}; "
        f"90% interval {mean.low:.3f} to {mean.high:.3f})."
    )
