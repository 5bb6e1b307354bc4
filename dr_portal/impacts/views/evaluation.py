"""Program evaluation: customer regressions, the response to prices, and totals for an opt-in program."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from analysis.errors import InputError
from analysis.groups.lists import read_customers
from analysis.households.heckman import Coefficients
from analysis.households.prices import read_prices
from analysis.readers import ReadOptions, Table, read_table
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.impacts import figures, studies
from dr_portal.impacts.forms import DemandForm, EvaluationForm, ListForm, OptInForm
from dr_portal.impacts.models import ListKind
from dr_portal.impacts.views.asking import ask, of_homes, page
from dr_portal.programs.models import Program
from dr_portal.studies import codec
from dr_portal.studies.kinds import mark_stale
from dr_portal.web import limits, tables
from dr_portal.web.forms import form_page, posted


@allow(Who.STAFF)
def regressions(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.evaluation, EvaluationForm)
    if asked.value and request.GET.get("format") == "csv":
        rows = list(zip(asked.value.customers, asked.value.customer_kw, strict=True))
        return tables.csv_response(tables.Table(["Home", "Reduction (kW)"], rows), f"{program} customers")
    return asked.page("regressions", "Customer regressions")


@allow(Who.STAFF)
def hours_chart(request: Request, program: Program) -> HttpResponse:
    return ask(request, program, studies.evaluation, EvaluationForm).chart("by hour", figures.around_events)


@allow(Who.STAFF)
def hot_day_chart(request: Request, program: Program) -> HttpResponse:
    return ask(request, program, studies.evaluation, EvaluationForm).chart("hot day", figures.hot_day)


@allow(Who.STAFF)
def validation_chart(request: Request, program: Program) -> HttpResponse:
    return ask(request, program, studies.evaluation, EvaluationForm).chart("validation", figures.validation)


@allow(Who.STAFF)
def prices(request: Request, program: Program) -> HttpResponse:
    if (uploaded := program.uploaded_lists.defer("packed").filter(kind=ListKind.PRICES).first()) is None:
        return page(request, program, "prices", "Response to prices")
    asked = ask(request, program, studies.demand, DemandForm)
    periods = [(figures.period_label(one), one) for one in asked.value.periods] if asked.value else []
    sizes = {
        at: abs(kw.value)
        for at, (_, one) in enumerate(periods)
        if (kw := one.at_highest_kw or one.at_lowest_kw)
    }
    top = periods[max(sizes, key=sizes.__getitem__)] if sizes else None
    return asked.page("prices", "Response to prices", uploaded=uploaded, periods=periods, top=top)


@allow(Who.STAFF)
def prices_chart(request: Request, program: Program) -> HttpResponse:
    return ask(request, program, studies.demand, DemandForm).chart("demand", figures.by_price_period)


@allow(Who.STAFF)
def opt_in(request: Request, program: Program) -> HttpResponse:
    if (uploaded := program.uploaded_lists.defer("packed").filter(kind=ListKind.CUSTOMERS).first()) is None:
        return page(request, program, "opt_in", "Opt-in totals")
    asked = ask(request, program, studies.opt_in, OptInForm)
    fit = asked.value.fit if asked.value else None
    models = (
        {"Who joins (probit)": fit.selection, "Reduction in kW (second step)": fit.outcome} if fit else {}
    )
    terms = {title: _terms(model) for title, model in models.items()}
    return asked.page("opt_in", "Opt-in totals", uploaded=uploaded, models=terms)


@allow(Who.STAFF)
def upload_prices(request: Request, program: Program) -> HttpResponse:
    intro = (
        "Give a column headed start and one headed price, in any currency per kWh; one headed end is "
        f"optional. Times without an offset are read as {program.timezone}. "
        "The file replaces any earlier prices."
    )
    return _upload(request, program, ListKind.PRICES, lambda table: read_prices(table, program.zone), intro)


@allow(Who.STAFF)
def upload_customers(request: Request, program: Program) -> HttpResponse:
    intro = (
        "List the eligible customers, or a random sample of them: a column headed customer with the names "
        "that homes have here, and a column for each trait. A column headed joined (yes or no) is optional; "
        "without it, those who were called for events joined. The file replaces any earlier list."
    )
    return _upload(request, program, ListKind.CUSTOMERS, read_customers, intro)


def _terms(model: Coefficients) -> list[tuple[str, float, float]]:
    return list(zip(model.names, model.values, model.se, strict=True))


def _upload(
    request: Request, program: Program, kind: ListKind, read: Callable[[Table], Any], intro: str
) -> HttpResponse:
    back = reverse(
        "impacts:prices" if kind == ListKind.PRICES else "impacts:opt_in", args=[of_homes(program).pk]
    )
    form = ListForm(posted(request), request.FILES or None)
    if form.is_valid():
        limits.spend(request.user, limits.UPLOADS)
        file = form.cleaned_data["file"]
        try:
            contents = read(read_table(file.read(), file.name, ReadOptions(timezone=program.timezone)))
        except InputError as error:
            form.add_error("file", f"{file.name}: {error}")
        else:
            fields = {"filename": file.name, "packed": codec.pack(contents), "made_by": request.user}
            with transaction.atomic():
                program.uploaded_lists.update_or_create(kind=kind, defaults=fields)
                mark_stale(program_ids=[program.pk])
            messages.success(request, f"Read {file.name}.")
            return redirect(back)
    title = f"Upload {kind.value}"
    return form_page(
        request,
        title,
        form,
        intro=intro,
        submit="Upload",
        back=back,
        base="programs/base.html",
        program=program,
    )
