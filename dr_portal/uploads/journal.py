"""Noting what an import does, so that it can be undone."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db.models import Model

from dr_portal.readings.models import Batch
from dr_portal.uploads.models import Change, Upload
from dr_portal.uploads.states import State, applied, assign, state_of


@dataclass
class Journal:
    """`rehearsal` marks an import that will be rolled back, and so may skip what is costly."""

    batch: Batch | None = None
    rehearsal: bool = False
    changes: dict[tuple[str, int], Change] = field(default_factory=dict)

    def note(
        self, thing: Model, before: State, said: State, *, created: bool = False, needs: bool = True
    ) -> None:
        key = thing._meta.label_lower, thing.pk
        if earlier := self.changes.get(key):
            earlier.said |= said
            earlier.needs |= needs
        else:
            self.changes[key] = Change(
                model=key[0], object_id=key[1], before=before, said=said, created=created, needs=needs
            )

    def uses(self, things: Iterable[Model], *, created: bool = False) -> None:
        for thing in things:
            self.note(thing, state_of(thing), {}, created=created)

    def edit(self, thing: Model, said: State, *, needs: bool = True) -> bool:
        """Change a record's fields without saving it, and say whether any of them differs now."""
        before = state_of(thing)
        after = applied(type(thing), before, said)
        assign(thing, after)
        self.note(thing, before, said, needs=needs)
        return after != before

    def save(self, upload: Upload) -> None:
        for change in self.changes.values():
            change.upload = upload
        Change.objects.bulk_create(self.changes.values(), 500)
