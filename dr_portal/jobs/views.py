"""The jobs page."""

from datetime import timedelta

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.jobs import queue
from dr_portal.jobs.models import Job, State
from dr_portal.web.tables import paged


@allow(Who.STAFF)
def job_list(request: Request) -> HttpResponse:
    jobs = visible(request.user, Job)
    state = request.GET.get("state", "")
    counts = dict(jobs.order_by().values_list("state").annotate(Count("pk")))
    overdue = jobs.filter(state=State.QUEUED, not_before__lt=timezone.now() - timedelta(minutes=2))
    context = {
        "title": "Jobs",
        "counts": counts,
        "stalled": State.RUNNING not in counts and overdue.exists(),
        "state": state,
        "states": State.choices,
        "page": paged(request, jobs.filter(state=state) if state else jobs),
    }
    return render(request, "jobs/list.html", context)


@allow(Who.STAFF)
@require_POST
def retry(request: Request, job: Job | None = None) -> HttpResponse:
    """Retry one failed job, or all of them."""
    failed = visible(request.user, Job).filter(state=State.FAILED)
    for one in failed.filter(pk=job.pk) if job else failed:
        queue.retry(one)
    messages.success(request, "Queued again.")
    return redirect("jobs:list")
