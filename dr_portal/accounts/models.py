"""The people who sign in."""

from django.contrib.auth.models import AbstractUser
from django.db import models


class Role(models.TextChoices):
    MANAGER = "manager", "Building manager"
    STAFF = "staff", "Utility staff"
    ADMIN = "admin", "Admin"


class TempUnit(models.TextChoices):
    FAHRENHEIT = "F", "°F"
    CELSIUS = "C", "°C"


class User(AbstractUser):
    role = models.CharField(max_length=10, choices=Role, default=Role.MANAGER)
    temp_unit = models.CharField(
        "show temperatures in", max_length=1, choices=TempUnit, default=TempUnit.FAHRENHEIT
    )

    class Meta:
        ordering = ["username"]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN or self.is_superuser

    @property
    def sees_all(self) -> bool:
        """Utility staff and admins see every facility."""
        return self.is_admin or self.role == Role.STAFF
