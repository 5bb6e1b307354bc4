"""The whole URL table, on the demo, after everything in it has been given an awkward name."""

import csv
import io
import re
from datetime import date
from unittest.mock import patch

import pytest
from django.apps import apps
from django.db import transaction
from django.db.models import F, Value
from django.db.models.functions import Concat
from django.test import Client
from django.urls import URLResolver, get_resolver

from dr_portal.accounts import access
from dr_portal.accounts.access import Who
from dr_portal.accounts.models import User
from dr_portal.api.auth import Bearer
from dr_portal.api.models import Scope, issue_token
from dr_portal.demo.loading import load_once
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import Facility
from dr_portal.jobs.models import Priority
from dr_portal.jobs.runner import run_all
from dr_portal.programs.models import Program
from tests.portal.crawler import Page, crawl
from tests.portal_world import add_facility
from tests.upload_files import Admin, table

pytestmark = pytest.mark.django_db

AWKWARD = '=1<odd>"\n'
USERS_TEXT = {"name", "zone", "region", "stratum", "reason", "note", "text", "first_name"}
PUBLIC = {
    "accounts/login/",
    "accounts/logout/",
    "accounts/setup/<token>/",
    "accounts/forgotten/",
    "accounts/password/<uidb64>/<token>/",
    "health/",
    "api/v1/",
    "api/v1/docs",
    "api/v1/openapi.json",
    "api/<path:rest>",
}


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern), pattern.callback


def operations():
    """Each API operation with its route."""
    from dr_portal.api.urls import api

    for router in api._get_bound_routers():
        for path, view in router.path_operations.items():
            for operation in view.operations:
                yield "api/v1" + path.replace("{", "<").replace("}", ">"), operation


@pytest.fixture(scope="module")
def users(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        load_once()
        outsider = User.objects.create_user("outsider")
        add_facility("Elsewhere", manager=outsider)
        people = {user.username: user for user in User.objects.all()}
        add_what_the_demo_lacks(people)
        for model in apps.get_models():
            for name in USERS_TEXT & {field.name for field in model._meta.fields}:
                if model.__module__.startswith("dr_portal") and not hasattr(model, "wanted"):
                    model.objects.exclude(**{name: ""}).update(
                        **{name: Concat(Value(AWKWARD), F(name), output_field=model._meta.get_field(name))}
                    )
        facilities_changed(Facility.objects.filter(managers=people["manager"]).values_list("pk", flat=True))
        run_all(Priority.BULK)
        with (
            patch("dr_portal.fleet.studies.DEFAULT_DAYS", 4),
            patch.multiple("analysis.baselines.certification", TEST_DAYS=2, MIN_TEST_DAYS=1),
        ):
            yield people
        transaction.set_rollback(True)


def add_what_the_demo_lacks(people):
    issue_token(people["manager"], "Spreadsheet", [Scope.READ])
    client = Client()
    client.force_login(people["admin"], "django.contrib.auth.backends.ModelBackend")
    Admin(client, lambda: run_all(Priority.BULK)).bring("annex.csv", table("start,Annex (kW)", range(48)))
    day = date(2026, 6, 1)
    people["manager"].facilities.first().excluded_periods.create(first_day=day, last_day=day, reason="Refit")
    client.post(
        "/methods/rules/new/?preset=pjm",
        form_values(client.get("/methods/rules/new/?preset=pjm")) | {"name": "Ours"},
    )


def form_values(response):
    return {
        field.name: field.value() for field in response.context["form"] if field.value() not in (None, False)
    }


def address(route, models, manager):
    """The route filled in with the manager's own objects, where they have any."""

    def value(match):
        name = match[2]
        if name not in models:
            return "2026-06-01" if name == "day" else "1"
        row = access.visible(manager, models[name]).first() or models[name].objects.first()
        assert row, f"{route} needs a {models[name].__name__}: add one in add_what_the_demo_lacks"
        return str(row.pk)

    return "/" + re.sub(r"<(\w+:)?(\w+)>", value, route)


def status(client, method, url):
    with transaction.atomic():
        response = client.generic(method, url)
        transaction.set_rollback(True)
    signing_in = response.get("Location", "").startswith("/accounts/login/")
    return "sign in" if signing_in else response.status_code


def test_every_route_has_an_access_rule():
    guarded = {
        route
        for route, operation in operations()
        if [type(one) for one in operation.auth_callbacks] == [Bearer]
    }
    assert len(guarded) == len({route for route, _ in operations()})
    assert all(operation.auth_callbacks for _, operation in operations())
    open_to_all = {
        route
        for route, view in routes()
        if route not in guarded and getattr(view, "access_rule", Who.PUBLIC) is Who.PUBLIC
    }
    assert open_to_all == PUBLIC


def test_every_id_in_a_route_goes_through_the_access_helper():
    loose = [
        (route, name)
        for route, view in routes()
        if hasattr(view, "access_rule")
        for name in re.findall(r"<int:(\w+)>", route)
        if name not in access.model_parameters(view)
    ]
    assert loose == []


def test_every_page_as_each_role_and_as_a_stranger(users, as_user):
    clients, wrong = {name: as_user(user) for name, user in users.items()}, []
    for route, view in routes():
        rule = getattr(view, "access_rule", Who.PUBLIC)
        if rule is Who.PUBLIC:
            continue
        models = {
            name: model for name, model in access.model_parameters(view).items() if f":{name}>" in route
        }
        url = address(route, models, users["manager"])
        for method in ("GET", "POST"):
            got = {
                name: status(client, method, url)
                for name, client in {"stranger": Client(), **clients}.items()
            }
            checks = [got["stranger"] == "sign in", not models or got["outsider"] == 404, got["admin"] != 403]
            checks += [got[name] in (403, 404) for name, user in users.items() if not rule.admits(user)]
            if not all(checks):
                wrong.append((method, url, got))
    assert wrong == []


def test_every_api_operation_as_each_role_and_as_a_stranger(users):
    clients = {
        name: Client(headers={"Authorization": f"Bearer {issue_token(user, 'Test', Scope.values)}"})
        for name, user in users.items()
    }
    by_name = {model.__name__.lower().removeprefix("weather"): model for model in apps.get_models()}
    for route, operation in operations():
        models = {name: by_name[name] for name in re.findall(r"<int:(\w+)>", route)}
        url, (method,) = address(route, models, users["manager"]), operation.methods
        got = {
            name: status(client, method, url) for name, client in {"stranger": Client(), **clients}.items()
        }
        who = operation.auth_callbacks[0].scope.who
        assert got["stranger"] == 401, url
        assert not models or got["outsider"] in (403, 404), url
        assert got["admin"] not in (401, 403, 404), url
        assert all(got[name] == 403 for name, user in users.items() if not who.admits(user)), url


def faults_of(response):
    kind, faults = response["Content-Type"].partition(";")[0], []
    if response.status_code != 200:
        return [response.status_code]
    if kind == "text/html":
        page = Page(response.text)
        faults += ["a name became markup"] * ("odd" in page.tags)
        faults += re.findall(r"\b(?:nan|NaN|inf|None (?:kW|to))\b", " ".join(page.words))
    elif kind == "application/json":
        faults += ["a name became chart markup"] * ("<odd>" in str(response.json()))
    elif kind == "text/csv":
        cells = [
            cell for row in csv.reader(io.StringIO(response.getvalue().decode("utf-8-sig"))) for cell in row
        ]
        faults += ["a name became a formula"] * any(cell.startswith("=") for cell in cells)
    return faults + ["a name reached a header"] * ("<odd>" in response.get("Content-Disposition", ""))


def test_no_link_is_dead_no_name_is_leaked_and_names_stay_text(users, as_user):
    """In one test, so that each study is worked out once."""
    hidden = Facility.objects.exclude(managers=users["manager"]).values_list("name", flat=True)
    secrets = {"manager": [name.removeprefix(AWKWARD).encode() for name in hidden]}
    programs = [program.get_absolute_url() for program in Program.objects.all()]
    faults = {}
    for role, starts in {"admin": ["/", *programs], "staff": ["/"], "manager": ["/"]}.items():
        for url, response in crawl(as_user(users[role]), starts):
            leaked = [name for name in secrets.get(role, []) if name in response.getvalue()]
            faults[role, url] = faults_of(response) + leaked
    assert len(faults) > 300
    assert {visit: found for visit, found in faults.items() if found} == {}
