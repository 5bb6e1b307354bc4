from django.urls import path

from dr_portal.uploads import figures, views

app_name = "uploads"
urlpatterns = [
    path("uploads/", views.upload_list, name="list"),
    path("uploads/new/", views.receive, name="receive"),
    path("uploads/import/", views.import_ready, name="import_ready"),
    path("uploads/<int:upload>/", views.detail, name="detail"),
    path("uploads/<int:upload>/progress/", views.progress, name="progress"),
    path("uploads/<int:upload>/chart/", figures.chart, name="chart"),
    path("uploads/<int:upload>/undo/", views.undo, name="undo"),
    path("uploads/<int:upload>/again/", views.again, name="again"),
    path("uploads/<int:upload>/discard/", views.discard, name="discard"),
    path("uploads/<int:upload>/original/", views.original, name="original"),
    path("uploads/<int:upload>/bad-rows/", views.bad_rows, name="bad_rows"),
]
