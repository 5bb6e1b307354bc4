"""Small files to upload, and an admin who sends them through the pages."""

from datetime import datetime, timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from dr_portal.facilities.models import Meter
from dr_portal.readings.reading import read_load
from dr_portal.uploads.models import Upload

ZONE = "America/Los_Angeles"
START = datetime(2023, 7, 3)


def table(header, *columns, first=0, minutes=60, stamp="%Y-%m-%dT%H:%M-07:00"):
    """CSV with a row for each interval from `START`, or from `first` intervals after it."""
    rows = [
        ",".join([f"{START + timedelta(minutes=minutes * at):{stamp}}", *map(str, values)])
        for at, values in enumerate(zip(*columns, strict=True), first)
    ]
    return "\n".join([header, *rows]) + "\n"


def stored_kw(name):
    load = read_load(Meter.objects.get(name=name))
    return load.load_kw.tolist() if load else None


class Admin:
    def __init__(self, client, run_jobs):
        self.client, self.run_jobs = client, run_jobs

    def send(self, name, text):
        self.client.post("/uploads/new/", {"files": SimpleUploadedFile(name, text.encode())})
        self.run_jobs()
        return Upload.objects.first()

    def page(self, upload):
        """The page once the upload's preview is up to date."""
        response = self.client.get(upload.get_absolute_url())
        if not response.context["upload"].busy:
            return response
        self.run_jobs()
        return self.client.get(upload.get_absolute_url())

    def submit(self, upload, button="import", *, run=True, **fields):
        """Post the page's form as it is shown, but for `fields`."""
        context = self.page(upload).context
        forms = filter(None, (context["reading"], context["placing"]))
        shown = {field.name: field.value() or "" for form in forms for field in form}
        response = self.client.post(upload.get_absolute_url(), {**shown, **fields, button: ""})
        assert response.status_code == 302, (response.context["reading"].errors, response.context["placing"])
        if run:
            self.run_jobs()
        return Upload.objects.get(pk=upload.pk)

    def bring(self, name, text, **fields):
        upload = self.submit(self.send(name, text), **fields)
        assert upload.stage == "imported", upload.summary
        return upload

    def post(self, upload, action):
        self.client.post(f"{upload.get_absolute_url()}{action}/")
        self.run_jobs()
        return Upload.objects.filter(pk=upload.pk).first()

    def undo(self, upload):
        undone = self.post(upload, "undo")
        assert undone.stage == "undone", undone.problem
        return undone
