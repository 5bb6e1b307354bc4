from typing import Any

from django import forms
from django.contrib.auth.forms import UserCreationForm
from django.db.models import Q

from dr_portal.accounts.models import Role, User
from dr_portal.facilities.models import Facility, FacilityType


class FirstAdminForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username", "email"]


class ProfileForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["first_name", "last_name", "temp_unit"]


class UserForm(forms.ModelForm):
    facilities = forms.ModelMultipleChoiceField(
        Facility.objects.none(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="A building manager sees only these. Other roles see every facility.",
    )

    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email", "role", "facilities", "is_active"]
        labels = {"is_active": "Can sign in"}
        help_texts = {"is_active": "", "username": "Letters, digits and @ . + - _"}

    def __init__(self, *args: Any, editor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.editor = editor
        own = list(self.instance.facilities.values_list("pk", flat=True)) if self.instance.pk else []
        self.initial["facilities"] = own
        offered = Facility.objects.filter(~Q(type=FacilityType.HOME) | Q(pk__in=own))
        self.fields["facilities"].queryset = offered  # type: ignore[attr-defined]

    def clean(self) -> None:
        super().clean()
        still_admin = self.cleaned_data.get("role") == Role.ADMIN and self.cleaned_data.get("is_active")
        if self.instance.pk == self.editor.pk and not still_admin:
            raise forms.ValidationError("You cannot take away your own admin access. Ask another admin.")

    def save(self, commit: bool = True) -> User:
        if not self.instance.pk:
            self.instance.set_unusable_password()
        self.instance.is_superuser &= self.instance.role == Role.ADMIN
        user = super().save()
        user.facilities.set(self.cleaned_data["facilities"])
        return user


class ForgottenPasswordForm(forms.Form):
    email = forms.EmailField(max_length=254)
