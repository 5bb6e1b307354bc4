"""A program's payment terms."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dr_portal.accounts.access import Request, Who, allow
from dr_portal.programs import audit
from dr_portal.programs.models import Program
from dr_portal.settlement.forms import TermsForm
from dr_portal.settlement.models import PaymentTerms
from dr_portal.web.forms import form_page, posted


@allow(Who.STAFF)
def index(request: Request, program: Program) -> HttpResponse:
    if not program.terms.exists():
        return _form(request, PaymentTerms(program=program))
    return render(request, "settlement/terms.html", {"title": "Payment terms", "program": program})


@allow(Who.STAFF)
def new(request: Request, program: Program) -> HttpResponse:
    return _form(request, PaymentTerms(program=program))


@allow(Who.STAFF)
def edit(request: Request, terms: PaymentTerms) -> HttpResponse:
    return _form(request, terms)


@allow(Who.STAFF)
def delete(request: Request, terms: PaymentTerms) -> HttpResponse:
    back = reverse("settlement:terms", args=[terms.program_id])
    if request.method == "POST":
        with transaction.atomic():
            terms.delete()
            audit.record(terms.program, request.user, "Terms deleted", str(terms))
        return redirect(back)
    intro = "Approved figures stay as they are. Its events fall under earlier terms, if there are any."
    return form_page(
        request, f"Delete “{terms}”?", None, intro=intro, submit="Delete", danger=True, back=back
    )


def _form(request: Request, terms: PaymentTerms) -> HttpResponse:
    program, saved = terms.program, bool(terms.pk)
    form = TermsForm(posted(request), instance=terms)
    if form.is_valid():
        with transaction.atomic():
            form.save()
            action = "Terms changed" if saved else "Terms added"
            audit.record(program, request.user, action, f"{terms}. {audit.changes(form)}")
        messages.success(request, "Terms saved.")
        return redirect("settlement:terms", program.pk)
    return form_page(
        request,
        "Payment terms",
        form,
        base="programs/base.html",
        program=program,
        intro="Approved figures never change. Where these terms pay otherwise, a revision is offered.",
        submit="Save terms",
        delete_url=saved and reverse("settlement:delete_terms", args=[terms.pk]),
    )
