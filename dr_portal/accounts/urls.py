from django.urls import path

from dr_portal.accounts import views

app_name = "accounts"
urlpatterns = [
    path("accounts/login/", views.login, name="login"),
    path("accounts/logout/", views.logout, name="logout"),
    path("accounts/setup/<token>/", views.setup, name="setup"),
    path("accounts/forgotten/", views.forgotten_password, name="forgotten"),
    path("accounts/password/<uidb64>/<token>/", views.set_password, name="set_password"),
    path("accounts/password/", views.change_password, name="change_password"),
    path("accounts/profile/", views.profile, name="profile"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="new_user"),
    path("users/<int:person>/", views.edit_user, name="edit_user"),
    path("users/<int:person>/link/", views.new_password_link, name="password_link"),
]
