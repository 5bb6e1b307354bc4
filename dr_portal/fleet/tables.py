"""Tables of a fleet forecast, for pages and CSV."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo

from analysis.fleet.results import Accuracy, FleetForecast
from analysis.series import Floats, Ints
from dr_portal.fleet.outlook import Outlook
from dr_portal.web import text
from dr_portal.web.tables import Link, Table


def hours_table(forecast: FleetForecast, hours: Ints, zone: tzinfo, temp_unit: str) -> Table:
    columns = {
        f"Temperature (°{temp_unit})": text.degrees(forecast.temp_c, temp_unit),
        "Units": forecast.units,
        "Units read": forecast.units_read,
        "Forecast (kW)": forecast.forecast_kw,
    }
    for coverage in (0.5, 0.9, 0.95):
        low_kw, high_kw = forecast.interval_kw(coverage)
        columns |= {f"Low {coverage:.0%} (kW)": low_kw, f"High {coverage:.0%} (kW)": high_kw}
    columns |= {"Actual (kW)": forecast.actual_kw, "PJM baseline (kW)": forecast.cbl_kw}
    return _by_hour(forecast.starts_s[hours], zone, {name: values[hours] for name, values in columns.items()})


def bid_table(outlook: Outlook, zone: tzinfo, temp_unit: str) -> Table:
    forecast, hours = outlook.forecast, outlook.hours
    low_kw, high_kw = forecast.interval_kw(0.9)
    columns = {
        f"Bid at {outlook.confidence:.0%} (kW)": outlook.bid_kw,
        "Expected reduction (kW)": outlook.available_kw,
        "Fleet load (kW)": forecast.forecast_kw[hours],
        "Likely from (kW)": low_kw[hours],
        "Likely to (kW)": high_kw[hours],
        f"Temperature (°{temp_unit})": text.degrees(forecast.temp_c[hours], temp_unit),
    }
    return _by_hour(forecast.starts_s[hours], zone, columns)


def with_clock_times(table: Table) -> Table:
    """A one-day table without the date on every row."""
    return replace(table, rows=[[f"{start:%H:%M}", *rest] for start, *rest in table.rows])


def regions_table(forecast: FleetForecast) -> Table:
    """Tables 3 and 4 of the paper."""

    def errors(accuracy: Accuracy) -> list[float | None]:
        inside = accuracy.coverage.get("90%")
        return [accuracy.mse, accuracy.cbl_mse, None if inside is None else 100 * inside]

    rows = []
    for region in forecast.regions:
        rho = region.correlation
        correlation = [rho.rho, rho.low, rho.high] if rho else [None] * 3
        rows.append([region.name, region.units, *correlation, *errors(region.accuracy)])
    if len(rows) > 1:
        rows.append(["Whole fleet", int(forecast.units.max()), None, None, None, *errors(forecast.accuracy)])
    errors_columns = ["Forecast MSE (kW²)", "PJM MSE (kW²)", "Hours in likely range (%)"]
    return Table(["Region", "Units", "ρ", "ρ from (95%)", "ρ to (95%)", *errors_columns], rows)


def events_table(forecast: FleetForecast, zone: tzinfo, urls: Sequence[str]) -> Table:
    rows = [
        [
            Link(text.window(event.start, event.end, zone), url),
            event.reduction_kw,
            event.low_kw,
            event.high_kw,
            event.units,
            event.reduction_kw / event.units,
            event.forecast_kw,
        ]
        for event, url in zip(forecast.events, urls, strict=True)
    ]
    columns = ["Event", "Reduction (kW)", "Likely from (kW)", "Likely to (kW)", "Units called"]
    return Table([*columns, "Per unit (kW)", "Their forecast (kW)"], rows)


def dropped_table(forecast: FleetForecast, urls: Mapping[str, str]) -> Table:
    rows = [
        [
            Link(unit.name, urls[unit.name]) if unit.name in urls else unit.name,
            f"{unit.reason} {unit.remedy} Last left out on {text.day(unit.last_day)}.",
            unit.days,
        ]
        for unit in sorted(forecast.dropped, key=lambda unit: (-unit.days, unit.name))
    ]
    return Table(["Home", "Why it was left out", "Days"], rows)


def quartiles_table(quartiles: Floats, labels: Sequence[str], heading: str) -> Table:
    rows = [[label, *values] for label, values in zip(labels, quartiles.T.tolist(), strict=True)]
    return Table([heading, "Lower quartile", "Median", "Upper quartile"], rows)


def _by_hour(starts_s: Ints, zone: tzinfo, columns: Mapping[str, Floats]) -> Table:
    starts = [text.local(start_s, zone) for start_s in starts_s.tolist()]
    values = (column.tolist() for column in columns.values())
    return Table(["Hour starting", *columns], list(zip(starts, *values, strict=True)))
