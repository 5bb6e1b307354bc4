"""Who may see what. Every object that a request names is fetched here.

A model says how building managers reach it with `manager_path`, a lookup that ends at a facility's
managers. Without one, managers see none of its rows.
"""

import inspect
from collections.abc import Callable
from enum import Enum
from functools import wraps
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from dr_portal.accounts.models import User

M = TypeVar("M", bound=Model)
View = Callable[..., HttpResponseBase]


class Request(HttpRequest):
    """A request from someone who is signed in."""

    user: User


class Who(Enum):
    """The least that a route asks of its caller."""

    PUBLIC = "public"
    SIGNED_IN = "signed in"
    STAFF = "utility staff"
    ADMIN = "admin"

    def admits(self, user: User) -> bool:
        return {Who.STAFF: user.sees_all, Who.ADMIN: user.is_admin}.get(self, True)


def visible(user: User, model: type[M]) -> QuerySet[M]:
    """The rows of `model` that `user` may see."""
    rows = model._default_manager.all()
    if user.sees_all:
        return rows
    path = getattr(model, "manager_path", None)
    return rows.filter(pk__in=rows.filter(**{path: user}).values("pk")) if path else rows.none()


def get(user: User, model: type[M], **lookup: Any) -> M:
    """One row. Somebody else's is a 404, the same as one that does not exist."""
    return get_object_or_404(visible(user, model), **lookup)


def model_parameters(view: View) -> dict[str, type[Model]]:
    """The parameters of a view that are annotated with a model, or with `model | None`."""
    return {
        name: kind
        for name, parameter in inspect.signature(view).parameters.items()
        for kind in getattr(parameter.annotation, "__args__", [parameter.annotation])
        if inspect.isclass(kind) and issubclass(kind, Model)
    }


def allow(who: Who) -> Callable[[View], View]:
    """Give a view its access rule, and turn the ids in its URL into objects that the user may see.

    With the route `<int:facility>` and the parameter `facility: Facility`, the view gets the facility.
    """

    def decorate(view: View) -> View:
        models = model_parameters(view)

        @wraps(view)
        def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
            if who is not Who.PUBLIC:
                if not isinstance(request.user, User):
                    return redirect_to_login(request.get_full_path())
                for name in models.keys() & kwargs.keys():
                    kwargs[name] = get(request.user, models[name], pk=kwargs[name])
                if not who.admits(request.user):
                    raise PermissionDenied
            return view(request, **kwargs)

        guarded.access_rule = who  # type: ignore[attr-defined]
        return guarded

    return decorate
