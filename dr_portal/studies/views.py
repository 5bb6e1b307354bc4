from django.http import HttpResponse

from dr_portal.accounts.access import Request, Who, allow
from dr_portal.jobs.models import State
from dr_portal.jobs.queue import latest_job
from dr_portal.jobs.waiting import progress_response
from dr_portal.studies.kinds import compute_study
from dr_portal.studies.models import Study


@allow(Who.SIGNED_IN)
def progress(request: Request, study: Study) -> HttpResponse:
    job = latest_job(compute_study, study.pk)
    # A study that went stale again after its job finished is queued anew by the reload.
    done = not study.stale or job is None or job.state == State.DONE
    return progress_response(request, job, done=done, stale=study.computed > 0)
