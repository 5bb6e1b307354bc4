from datetime import date

from django.urls import path, register_converter

from dr_portal.reports.forms import YEARS
from dr_portal.reports.views import edits, exports, facilities, pages


class DayConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        day = date.fromisoformat(value)
        if day.year not in YEARS:
            raise ValueError(value)
        return day

    def to_url(self, value: date | str) -> str:
        return str(value)


register_converter(DayConverter, "day")

_FACILITY = "facilities/<int:facility>/"

app_name = "reports"
urlpatterns = [
    path(_FACILITY, pages.overview, name="overview"),
    path(_FACILITY + "shapes/", pages.shapes, name="shapes"),
    path(_FACILITY + "parameters/", pages.parameters, name="parameters"),
    path(_FACILITY + "unusual/", pages.unusual, name="unusual"),
    path(_FACILITY + "periods/", pages.periods, name="periods"),
    path(_FACILITY + "baseline/", pages.baseline, name="baseline"),
    path(_FACILITY + "opportunities/", pages.opportunities, name="opportunities"),
    path(_FACILITY + "strategies/", pages.strategies, name="strategies"),
    path(_FACILITY + "costs/", pages.costs, name="costs"),
    path(_FACILITY + "report/", pages.season_report, name="season_report"),
    path(_FACILITY + "days/", pages.find_day, name="find_day"),
    path(_FACILITY + "days/<day:day>/", pages.day, name="day"),
    path(_FACILITY + "charts/<slug:part>/", exports.chart, name="chart"),
    path(_FACILITY + "tables/<slug:part>/", exports.table, name="table"),
    path(_FACILITY + "baseline/hours/", edits.occupied_hours, name="occupied"),
    path(_FACILITY + "baseline/exclude/", edits.exclude, name="exclude"),
    path(_FACILITY + "strategies/new/", edits.new_strategy, name="new_strategy"),
    path(_FACILITY + "costs/tariff/", edits.tariff, name="tariff"),
    path(_FACILITY + "compare/", facilities.compare, name="peers"),
    path(_FACILITY + "compare/shapes/", facilities.shapes, name="peer_shapes"),
    path("facilities/compare/", facilities.compare, name="compare"),
    path("facilities/compare/shapes/", facilities.shapes, name="compare_shapes"),
    path("excluded-periods/<int:period>/delete/", edits.restore, name="restore"),
    path("notes/<int:note>/delete/", edits.delete_note, name="delete_note"),
    path("strategies/<int:strategy>/edit/", edits.edit_strategy, name="edit_strategy"),
    path("strategies/<int:strategy>/delete/", edits.delete_strategy, name="delete_strategy"),
]
