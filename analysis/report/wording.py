"""Numbers, times and dates as the report's sentences give them."""

from datetime import date

from analysis.report.history import EventWindow


def amount(value: float, unit: str) -> str:
    """Whole units from 10 up, and two significant figures below; hours to a tenth."""
    text = f"{value:,.0f}" if abs(value) >= 9.95 else f"{float(f'{round(value, 3):.2g}') + 0.0:g}"
    if unit == "h":
        text = f"{round(value, 1):g}"
        unit = "hour" if text == "1" else "hours"
    return f"{text.replace('-', '−')} {unit}".strip()


def kw(value: float) -> str:
    return amount(value, "kW")


def span(low: float, high: float, unit: str, joined_by: str = "and") -> str:
    """Such as "12 and 15 kW"."""
    return f"{amount(low, unit).split()[0]} {joined_by} {amount(high, unit)}"


def clock(hour: float) -> str:
    minutes = round(hour * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def window_hours(window: EventWindow) -> str:
    return f"{clock(window.from_hour)} to {clock(window.to_hour)}"


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
