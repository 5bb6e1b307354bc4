"""The charts of a preview."""

from django.http import HttpResponse

from analysis.zones import parse_zone
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.uploads.models import Upload
from dr_portal.web import charts, text


@allow(Who.ADMIN)
def chart(request: Request, upload: Upload) -> HttpResponse:
    """The file's first few series over time or, with `?by=hour`, over a mean weekday."""
    preview, unit = upload.preview, request.user.temp_unit
    if not preview.traces:
        return charts.no_chart(request, "This file has no series to draw.")
    by_hour, weather = request.GET.get("by") == "hour", upload.kind == "weather"
    figure = charts.figure(
        f"{'Hour of the day' if by_hour else 'Time'} ({charts.label(preview.zone)})",
        f"Temperature (°{unit})" if weather else "Load (kW)",
        showlegend=len(preview.traces) > 1,
    )
    for trace, colour in zip(preview.traces, charts.PALETTE, strict=False):
        x = list(range(24)) if by_hour else charts.clock(trace.times_s, parse_zone(preview.zone))
        y = trace.by_hour if by_hour else trace.values
        line = charts.line(x, text.degrees(y, unit) if weather else y, charts.label(trace.name), colour)
        figure.add_trace(
            line.update(line_width=2 if by_hour else 1, mode="lines" if len(y) > 12 else "lines+markers")
        )
    if by_hour:
        figure.update_xaxes(dtick=3)
    return charts.chart_response(request, figure, f"Preview of {upload.name}")
