"""Run by `manage.py shell` inside a portal: prints what it holds, read through today's code."""

import hashlib
import json

from django.test import Client

from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility, WeatherStation
from dr_portal.readings.reading import read_temperature
from dr_portal.results.models import Result, SeasonResult
from dr_portal.settlement.models import Approval
from dr_portal.studies.sites import site_of
from dr_portal.uploads import originals
from dr_portal.uploads.models import Upload

client = Client(headers={"host": "localhost"})
client.force_login(User.objects.get(username="admin"), "django.contrib.auth.backends.ModelBackend")
pages = [row for model in (Facility, Result, SeasonResult, Upload) for row in model.objects.all()]
summary = {
    "users": list(User.objects.values_list("username", "role")),
    "kwh": {one.name: round(site_of(one).load.total_kwh, 3) for one in Facility.objects.all()},
    "mean_temp_c": round(read_temperature(WeatherStation.objects.get()).temp_c.mean(), 6),
    "sheds_kw": [
        round(one.detail.result.parameters.shed_kw.value, 6) for one in Result.objects.order_by("pk")
    ],
    "paid": [str(one.amount) for one in Approval.objects.order_by("pk")],
    "uploads": [hashlib.sha256(b"".join(originals.stream(one))).hexdigest() for one in Upload.objects.all()],
    "pages": sorted({client.get(row.get_absolute_url()).status_code for row in pages}),
    "next_facility_id": Facility.objects.create(name="New", timezone="UTC").pk,
}
print(json.dumps(summary, indent=1))
