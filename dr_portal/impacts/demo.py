"""For the demo's program of homes: an impact table that settles its season, and eligible customers."""

from decimal import Decimal

import numpy as np

from analysis.groups.lists import Customers
from dr_portal.demo.loading import Demo
from dr_portal.fleet.demo import PROGRAM_NAME
from dr_portal.impacts import settlement, studies, trials
from dr_portal.impacts.models import ListKind
from dr_portal.programs.models import Program
from dr_portal.studies import codec

NON_PARTICIPANTS = 340


def finish(demo: Demo) -> None:
    program, staff = Program.objects.get(name=PROGRAM_NAME), demo.users["staff"]
    meter = trials.meter_kinds(program)[0]
    table = studies.table_draft.compute(program, lambda share, step: None, "", meter, "", "did", 2)
    season = trials.seasons_with_events(program)[0]
    version = settlement.save_version(program, table, "", staff)
    program.season_bases.create(first_day=season.first_day, last_day=season.last_day, version=version)
    program.terms.create(rate=Decimal("0.50"))
    program.uploaded_lists.create(
        kind=ListKind.CUSTOMERS, filename="a simulated list", packed=codec.pack(_customers(program))
    )


def _customers(program: Program) -> Customers:
    """The called homes, most of which were sent an offer, among others that mostly were not."""
    rng = np.random.default_rng(0)
    called = program.enrolments.filter(group="treatment").order_by("facility__name")
    homes = list(called.values_list("facility__name", "facility__region", "facility__stratum"))
    joined = [True] * len(homes) + [False] * NON_PARTICIPANTS
    regions, strata = (sorted({home[part] for home in homes}) for part in (1, 2))
    homes += [(f"Customer {at}", rng.choice(regions), rng.choice(strata)) for at in range(NON_PARTICIPANTS)]
    names, region, stratum = (tuple(map(str, column)) for column in zip(*homes, strict=True))
    offer = tuple("yes" if rng.random() < (0.75 if flag else 0.2) else "no" for flag in joined)
    return Customers(names, tuple(joined), {"Region": region, "Size": stratum, "Offer sent": offer})
