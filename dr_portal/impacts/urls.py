from django.urls import include, path

from dr_portal.impacts.views import accuracy, evaluation, groups, reduction, tables

app_name = "impacts"

_of_a_program = [
    path("", reduction.reduction, name="reduction"),
    path("chart/", reduction.reduction_chart, name="reduction_chart"),
    path("brief/", reduction.brief, name="brief"),
    path("planted/", reduction.planted, name="planted"),
    path("planted/chart/", reduction.planted_chart, name="planted_chart"),
    path("groups/", groups.groups, name="groups"),
    path("groups/export/", groups.groups_csv, name="groups_csv"),
    path("groups/assign/", groups.assign, name="assign"),
    path("groups/rotate/", groups.rotate, name="rotate"),
    path("groups/apply-to-past/", groups.apply_to_past, name="apply_to_past"),
    path("accuracy/", accuracy.accuracy, name="accuracy"),
    path("accuracy/chart/", accuracy.accuracy_chart, name="accuracy_chart"),
    path("tables/", tables.tables, name="tables"),
    path("tables/save/", tables.save_table, name="save_table"),
    path("tables/basis/", tables.set_basis, name="set_basis"),
    path("regressions/", evaluation.regressions, name="regressions"),
    path("regressions/hours/", evaluation.hours_chart, name="hours_chart"),
    path("regressions/hot-day/", evaluation.hot_day_chart, name="hot_day_chart"),
    path("regressions/validation/", evaluation.validation_chart, name="validation_chart"),
    path("prices/", evaluation.prices, name="prices"),
    path("prices/chart/", evaluation.prices_chart, name="prices_chart"),
    path("prices/upload/", evaluation.upload_prices, name="upload_prices"),
    path("opt-in/", evaluation.opt_in, name="opt_in"),
    path("opt-in/upload/", evaluation.upload_customers, name="upload_customers"),
]

urlpatterns = [
    path("programs/<int:program>/impact/", include(_of_a_program)),
    path("events/<int:event>/group-impact/", reduction.event_brief, name="event_brief"),
    path("impact-tables/<int:version>/", tables.version, name="version"),
    path("reconciliations/<int:basis>/", tables.reconciliation, name="reconciliation"),
]
