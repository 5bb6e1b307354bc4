"""Live progress: the answer to a page that is polling for a job."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from dr_portal.jobs.models import Job


def progress_response(
    request: HttpRequest, job: Job | None, *, done: bool, stale: bool = False
) -> HttpResponse:
    """Another round of `jobs/waiting.html`, or the signal to reload."""
    if done:
        ready = '<p class="notice success" role="status">Ready. <a href="">Reload the page</a> to see it.</p>'
        return HttpResponse(ready, headers={"HX-Trigger": "portal:ready"})
    return render(
        request, "jobs/waiting.html", {"job": job, "poll_url": request.get_full_path(), "stale": stale}
    )
