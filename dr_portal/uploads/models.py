"""Uploaded files: their bytes, how they were read, and what they changed."""

from functools import cached_property

import msgspec
from django.conf import settings
from django.db import models
from django.urls import reverse

from analysis.readers.options import ReadOptions
from dr_portal.readings.models import Batch
from dr_portal.studies import codec
from dr_portal.uploads.placement import Outcome, Placement
from dr_portal.uploads.preview import Preview


class Stage(models.TextChoices):
    READING = "reading", "Being read"
    ASKING = "asking", "Needs an answer"
    UNREADABLE = "unreadable", "Cannot be read"
    READY = "ready", "Ready to import"
    IN_LINE = "in line", "Waiting its turn"
    IMPORTING = "importing", "Being imported"
    IMPORTED = "imported"
    REPEATED = "repeated", "Already imported"
    UNDOING = "undoing", "Being undone"
    UNDONE = "undone"


# A job has the upload in hand.
BUSY = (Stage.READING, Stage.IN_LINE, Stage.IMPORTING, Stage.UNDOING)
# Nothing of the file is stored yet, and the admin can change how it is read.
OPEN = (Stage.ASKING, Stage.UNREADABLE, Stage.READY)


class Upload(models.Model):
    name = models.CharField(max_length=200)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    # Null for the command line.
    sender = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    stage = models.CharField(max_length=12, choices=Stage, default=Stage.READING, db_index=True)
    # What the admin said: the fields of `ReadOptions` and of `Placement`.
    answers = models.JSONField(default=dict)
    choices = models.JSONField(default=dict)
    # The file whose answers this one took over.
    answers_from = models.CharField(max_length=200, blank=True)
    # Import it even though the same bytes have been imported.
    again = models.BooleanField(default=False)

    kind = models.CharField(max_length=10, blank=True)
    signature = models.CharField(max_length=64, blank=True)
    problem = models.TextField(blank=True)
    summary = models.TextField(blank=True)
    packed_preview = models.BinaryField(default=b"")
    packed_outcome = models.BinaryField(default=b"")
    read_at = models.DateTimeField(null=True)

    batch = models.OneToOneField(Batch, models.PROTECT, null=True, related_name="+")
    imported_at = models.DateTimeField(null=True)
    undone_at = models.DateTimeField(null=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("uploads:detail", args=[self.pk])

    @property
    def busy(self) -> bool:
        return self.stage in BUSY

    @property
    def open(self) -> bool:
        return self.stage in OPEN

    @property
    def options(self) -> ReadOptions:
        return msgspec.convert(self.answers, ReadOptions)

    @property
    def placement(self) -> Placement:
        return msgspec.convert(self.choices, Placement)

    @cached_property
    def preview(self) -> Preview:
        return codec.unpack(self.packed_preview, Preview) if self.packed_preview else Preview()

    @cached_property
    def outcome(self) -> Outcome | None:
        """What the import did or, before it, what it would do."""
        return codec.unpack(self.packed_outcome, Outcome) if self.packed_outcome else None


class Chunk(models.Model):
    """A compressed piece of the original file."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="chunks")
    data = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Chunk {self.pk} of {self.upload}"


class Layout(models.Model):
    """The answers given for the last imported file of one layout."""

    signature = models.CharField(max_length=64)
    kind = models.CharField(max_length=10)
    file_name = models.CharField(max_length=200)
    answers = models.JSONField(default=dict)
    # Series that were sent to a meter of another name, or left out.
    targets = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint("signature", "kind", name="one_layout_per_signature")]

    def __str__(self) -> str:
        return f"The layout of {self.file_name}"


class Change(models.Model):
    """What an import said about one facility, meter, station, program, enrolment or event."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="changes")
    model = models.CharField(max_length=40)
    object_id = models.BigIntegerField()
    before = models.JSONField()
    said = models.JSONField()
    # It exists only through imports, of which this is the earliest that has not been undone.
    created = models.BooleanField()
    # The import needs it to exist. One that only sets a field of it does not.
    needs = models.BooleanField()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["model", "object_id"])]

    def __str__(self) -> str:
        return f"{self.upload}: {self.model} {self.object_id}"
