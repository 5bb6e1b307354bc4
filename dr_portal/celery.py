"""The Celery application: `celery -A dr_portal worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dr_portal.settings")

app = Celery("dr_portal", include=["dr_portal.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
