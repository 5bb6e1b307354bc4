"""The upload pages."""

from datetime import UTC
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse, JsonResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from analysis.errors import InputError
from analysis.zones import parse_zone
from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.facilities.models import Facility
from dr_portal.jobs.models import Job, State
from dr_portal.jobs.queue import latest_job
from dr_portal.jobs.waiting import progress_response
from dr_portal.uploads import display, importing, originals, tasks
from dr_portal.uploads.models import BUSY, OPEN, Stage, Upload
from dr_portal.uploads.placement_form import MOST_SUGGESTIONS, PlacementForm
from dr_portal.uploads.reading_form import ReadingForm
from dr_portal.uploads.storing.common import tidy
from dr_portal.web import limits
from dr_portal.web.forms import posted
from dr_portal.web.tables import Table, csv_response, download, paged

SERIES_ON_A_PAGE = 25


@allow(Who.ADMIN)
def upload_list(request: Request) -> HttpResponse:
    uploads = _light(request)
    context = {
        "title": "Uploads",
        "page": paged(request, uploads.select_related("sender")),
        "busy": uploads.filter(stage__in=BUSY).exists(),
        "waiting": uploads.filter(stage__in=OPEN).exists(),
        "ready": uploads.filter(stage=Stage.READY, problem="").count(),
        "facilities": Facility.objects.values_list("name", flat=True)[:MOST_SUGGESTIONS],
        "most_bytes": originals.MAX_FILE_BYTES,
        "too_large": originals.TOO_LARGE,
        "utc": UTC,
    }
    return render(request, "uploads/rows.html" if "rows" in request.GET else "uploads/list.html", context)


@allow(Who.ADMIN)
@require_POST
def receive(request: Request) -> HttpResponse:
    """Keep the files and have them read. The page's script asks for JSON, and sends one file at a time."""
    scripted = request.headers.get("Accept") == "application/json"
    received, refusals = [], []
    for file in request.FILES.getlist("files"):
        try:
            limits.spend(request.user, limits.UPLOADS)
            upload = originals.describe(file, file.name or "", sender=request.user)
        except (InputError, limits.TooMany) as error:
            refusals.append(f"{file.name}: {error}")
            continue
        with transaction.atomic():
            originals.keep(upload, file)
            tasks.start(upload, Stage.READING)
        received.append(upload)
    if not received and not refusals:
        refusals.append("Choose at least one file.")
    url = received[0].get_absolute_url() if len(received) == 1 else reverse("uploads:list")
    if scripted:
        return JsonResponse({"url": url, "refusals": refusals})
    for refusal in refusals:
        messages.error(request, refusal)
    return redirect(url)


@allow(Who.ADMIN)
def detail(request: Request, upload: Upload) -> HttpResponse:
    if (
        request.method == "GET"
        and upload.stage in (Stage.READY, Stage.ASKING)
        and importing.out_of_date(upload)
    ):
        tasks.start(upload, Stage.READING)
        upload.stage = Stage.READING
    context: dict[str, Any] = {"title": upload.name, "upload": upload, "utc": UTC}
    if upload.busy:
        return render(request, "uploads/busy.html", context | {"job": _job(upload)})
    page = paged(request, upload.preview.series, SERIES_ON_A_PAGE)
    context |= {"preview": upload.preview, "page": page, "zone": parse_zone(upload.preview.zone)}
    if not upload.open:
        return render(request, "uploads/record.html", context | display.of_record(request.user, upload, page))
    reading = ReadingForm(posted(request), upload)
    placing = PlacementForm(posted(request), upload, list(page)) if upload.stage == Stage.READY else None
    if reading.is_valid() and (placing is None or placing.is_valid()):
        _act(request, upload, reading, placing)
        return redirect(request.get_full_path())
    context |= {"reading": reading, "placing": placing}
    if placing is None:
        return render(request, "uploads/question.html", context)
    return render(request, "uploads/preview.html", context | display.of_contents(request.user, upload, page))


@allow(Who.ADMIN)
def progress(request: Request, upload: Upload) -> HttpResponse:
    job = _job(upload)
    if upload.busy and job and job.state == State.FAILED:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return progress_response(request, job, done=not upload.busy)


@allow(Who.ADMIN)
@require_POST
def import_ready(request: Request) -> HttpResponse:
    """Import every file that needs nothing more, one after another."""
    facility = tidy(request.POST.get("facility", ""))
    with transaction.atomic():
        for upload in _light(request).filter(stage=Stage.READY, problem="").select_for_update():
            upload.stage = Stage.IN_LINE
            upload.choices |= {"if_unnamed": facility} if facility else {}
            upload.save(update_fields=["stage", "choices"])
        tasks.start_next_in_line()
    return redirect("uploads:list")


@allow(Who.ADMIN)
@require_POST
def undo(request: Request, upload: Upload) -> HttpResponse:
    if upload.stage == Stage.IMPORTED:
        tasks.start(upload, Stage.UNDOING, undone_by=request.user)
    return redirect(upload)


@allow(Who.ADMIN)
@require_POST
def again(request: Request, upload: Upload) -> HttpResponse:
    """Retry a job that failed, or take up a file that was set aside or undone."""
    if upload.busy and upload.stage != Stage.IN_LINE:
        tasks.start(upload, Stage(upload.stage))
    elif upload.stage == Stage.REPEATED:
        tasks.start(upload, Stage.READING, again=True)
    elif upload.stage == Stage.UNDONE:
        upload = originals.duplicate(upload, request.user)
        tasks.start(upload, Stage.READING)
    return redirect(upload)


@allow(Who.ADMIN)
@require_POST
def discard(request: Request, upload: Upload) -> HttpResponse:
    """Forget a file of which nothing was stored."""
    job = _job(upload)
    stuck = (Stage.READING, Stage.IMPORTING) if job and job.state == State.FAILED else ()
    with transaction.atomic():
        rows = _light(request).filter(pk=upload.pk, stage__in=(*OPEN, Stage.REPEATED, *stuck))
        if rows.select_for_update().values_list("pk"):
            rows.delete()
            messages.success(request, f"Discarded {upload}.")
    return redirect("uploads:list")


@allow(Who.ADMIN)
def original(request: Request, upload: Upload) -> StreamingHttpResponse:
    headers = download(b"", upload.name, "application/octet-stream").headers
    return StreamingHttpResponse(originals.stream(upload), headers={**headers, "Content-Length": upload.size})


@allow(Who.ADMIN)
def bad_rows(request: Request, upload: Upload) -> HttpResponse:
    rows = [[row.line, row.cause, row.text] for row in upload.preview.bad_rows]
    return csv_response(Table(["Line", "Cause", "Row"], rows), f"Bad rows of {upload.name}")


def _light(request: Request) -> QuerySet[Upload]:
    return visible(request.user, Upload).defer("packed_preview", "packed_outcome")


def _job(upload: Upload) -> Job | None:
    job = latest_job(tasks.advance, upload.pk)
    return None if job and job.state == State.DONE else job


def _act(request: Request, upload: Upload, reading: ReadingForm, placing: PlacementForm | None) -> None:
    """Import, unless the file is now to be read differently: the admin sees that preview first."""
    answers = reading.answers()
    read_as_shown = answers == {name: one for name, one in upload.answers.items() if name != "skip_bad_rows"}
    if request.POST.get("skip_bad_rows"):
        answers["skip_bad_rows"] = True
    stage = Stage.IMPORTING if placing and read_as_shown and "import" in request.POST else Stage.READING
    tasks.start(upload, stage, answers=answers, choices=placing.choices() if placing else upload.choices)
