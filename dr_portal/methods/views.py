"""The list of methods, saved rules, a program's choice, and the data behind the event page's parts."""

from django.contrib import messages
from django.forms import Form
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from analysis.baselines.presets import PRESETS, TARIFF_CAVEAT
from analysis.baselines.registry import DEFAULT_METHOD, METHODS, method_for
from analysis.settings import Settings
from dr_portal.accounts import access
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.methods import choosing, overlay, working
from dr_portal.methods.forms import ProgramMethodForm, RuleForm
from dr_portal.methods.models import SavedRule
from dr_portal.methods.studies import comparison
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Event, Program
from dr_portal.results.models import Result
from dr_portal.web import charts
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import csv_response


@allow(Who.SIGNED_IN)
def catalogue(request: Request) -> HttpResponse:
    described = [(method, choosing.sentences(Settings(name))) for name, method in METHODS.items()]
    context = {
        "title": "Baseline methods",
        "default": METHODS[DEFAULT_METHOD],
        "regressions": [one for one in described if not one[0].rule],
        "presets": [one for one in described if one[0].rule],
        "saved": [
            (one, choosing.sentences(Settings(rule=one.rule)))
            for one in access.visible(request.user, SavedRule)
        ],
        "caveat": TARIFF_CAVEAT,
    }
    return render(request, "methods/catalogue.html", context)


@allow(Who.STAFF)
def new_rule(request: Request) -> HttpResponse:
    preset = request.GET.get("preset", "10-in-10")
    if preset not in PRESETS:
        raise Http404
    form = RuleForm(posted(request), f"{METHODS[preset].label} (copy)", PRESETS[preset])
    return _rule_page(request, form, SavedRule(), f"New rule from {METHODS[preset].label}")


@allow(Who.STAFF)
def edit_rule(request: Request, saved: SavedRule) -> HttpResponse:
    return _rule_page(request, RuleForm(posted(request), saved.name, saved.rule, saved), saved, saved.name)


def _rule_page(request: Request, form: RuleForm, saved: SavedRule, title: str) -> HttpResponse:
    if form.is_valid():
        choosing.save_rule(saved, request.user, form.cleaned_data["name"], form.rule())
        messages.success(request, f"Saved {saved}. A program picks it under Settings, Baseline method.")
        return redirect("methods:catalogue")
    programs = saved.programs() if saved.pk else ()
    context = {"title": title, "form": form, "saved": saved, "programs": programs, "caveat": TARIFF_CAVEAT}
    return render(request, "methods/rule.html", context)


@allow(Who.STAFF)
def delete_rule(request: Request, saved: SavedRule) -> HttpResponse:
    if program := saved.programs().first():
        messages.error(request, f"{program} uses this rule. Give that program another method first.")
        return redirect(saved)
    if Form(posted(request)).is_valid():
        saved.delete()
        messages.success(request, f"Deleted {saved}.")
        return redirect("methods:catalogue")
    intro, back = "No program uses this rule.", saved.get_absolute_url()
    return form_page(request, f"Delete {saved}?", None, intro=intro, submit="Delete", danger=True, back=back)


@allow(Who.STAFF)
def program_method(request: Request, program: Program) -> HttpResponse:
    form = ProgramMethodForm(posted(request), program)
    if form.is_valid():
        if choosing.set_method(program, request.user, form.cleaned_data["method"], form.options()):
            messages.success(request, "Saved. The program's results are being worked out again.")
        return redirect(reverse("methods:program", args=[program.pk]))
    settings = settings_of(program)
    context = {
        "title": "Baseline method",
        "program": program,
        "form": form,
        "label": program.method if settings.rule else method_for(settings).label,
        "sentences": choosing.sentences(settings),
        "caveat": TARIFF_CAVEAT if method_for(settings).rule else "",
    }
    return render(request, "methods/program.html", context)


@allow(Who.SIGNED_IN)
def overlay_chart(request: Request, facility: Facility, event: Event) -> HttpResponse:
    result = access.get(request.user, Result, facility=facility, event=event)
    compared = comparison.get(facility, request.user, event_id=event.pk).value
    if compared is None:
        return charts.no_chart(request)
    name = f"{facility} {event.start.astimezone(facility.zone):%Y-%m-%d} methods"
    if request.GET.get("format") == "sheds":
        return csv_response(overlay.overlay_table(compared), name)
    if compared.middles_s is None:
        return charts.no_chart(request, overlay.finding(compared))
    chart = overlay.overlay_chart(compared, result, overlay.chosen_methods(request))
    return charts.chart_response(request, chart, name)


@allow(Who.SIGNED_IN)
def working_csv(request: Request, facility: Facility, event: Event) -> HttpResponse:
    """The readings behind one matched day, by default the first; with `?days`, the days considered."""
    detail = access.get(request.user, Result, facility=facility, event=event).detail
    matching = detail.result.matching if detail else ()
    matched = next((one for one in matching if request.GET.get("day") in (None, str(one.day))), None)
    if detail is None or matched is None:
        return redirect("results:event", facility.pk, event.pk)
    name = f"{facility} {matched.day} baseline"
    if "days" in request.GET:
        return csv_response(working.days_table(matched, request.user.temp_unit), f"{name} days")
    return csv_response(working.readings_table(detail.result, matched, facility.zone), name)
