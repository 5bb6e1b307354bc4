"""Many facilities with stored results, copied from one that was really evaluated."""

from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Enrolment, Participation
from dr_portal.results.models import Result, SeasonResult
from dr_portal.review.models import Digest, Metric


def crowd(facility, count):
    """Add `count` facilities that are enrolled, called and evaluated as `facility` is."""
    first = Facility.objects.count()
    copies = Facility.objects.bulk_create(
        _copy(facility, name=f"Building {number:04}") for number in range(first, first + count)
    )
    for model in (Enrolment, Participation):
        rows = list(model.objects.filter(facility=facility))
        model.objects.bulk_create([_copy(row, facility_id=one.pk) for one in copies for row in rows], 500)
    for model, child, link in ((Result, Digest, "result_id"), (SeasonResult, Metric, "season_id")):
        for row in model.objects.filter(facility=facility):
            made = model.objects.bulk_create([_copy(row, facility_id=one.pk) for one in copies], 500)
            children = list(child.objects.filter(**{link: row.pk}))
            child.objects.bulk_create([_copy(its, **{link: one.pk}) for one in made for its in children], 500)


def _copy(row, **changes):
    values = {field.attname: getattr(row, field.attname) for field in row._meta.fields if field.name != "id"}
    return type(row)(**values | changes)
