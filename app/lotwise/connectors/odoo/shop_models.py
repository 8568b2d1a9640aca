"""Work centres and their working hours."""

from lotwise.connectors.common.moment import Moment
from lotwise.connectors.odoo.fields import CODED, COMPANY, MINUTES, NAMED, VALID, WEEKDAY, Hour
from lotwise.connectors.odoo.schema import Model, Name, field, lines, link
from lotwise.tabular.cells import AMOUNT

WORK_CENTER = Model(
    ("mrp.workcenter", "work center"),
    {**CODED.fields}
    | COMPANY
    | {
        "name": field(Name(), "name", "Work Center"),
        "capacity": field(AMOUNT, "default_capacity", "capacity"),
        "efficiency": field(AMOUNT, "time_efficiency"),
        "setup": field(MINUTES, "time_start", "Setup Time", "Time before prod."),
        "cleanup": field(MINUTES, "time_stop", "Cleanup Time", "Time after prod."),
        "cost": field(AMOUNT, "costs_hour", "Cost per hour"),
        "calendar": link(NAMED, "resource_calendar_id", "Working Hours"),
    },
    ("name capacity", "name efficiency", "name setup", "name cost", "name calendar"),
)
_OF_CALENDAR = {"calendar": link(NAMED, "calendar_id", "Resource's Calendar", "Working Hours")}
ATTENDANCE = Model(
    ("resource.calendar.attendance", "work detail", "attendance"),
    _OF_CALENDAR
    | VALID
    | {
        "day": field(WEEKDAY, "dayofweek"),
        "start": field(Hour(most=24), "hour_from", "Work from"),
        "end": field(Hour(most=24), "hour_to", "Work to"),
        "period": field(Name(), "day_period"),
        "week": field(Name(), "week_type", "Week Number"),
    },
    ("day start end",),
    "calendar day start week from",
)
LEAVE = Model(
    ("resource.calendar.leaves", "resource time off", "time off", "public holiday"),
    _OF_CALENDAR
    | {
        "from": field(Moment(), "date_from", "Start Date"),
        "to": field(Moment(), "date_to", "End Date"),
        "resource": link(NAMED, "resource_id", "Resource"),
    },
    ("calendar from to",),
    "calendar from to resource",
    holds="balances",
)
CALENDAR = Model(
    ("resource.calendar", "calendar", "resource working time", "working time", "working hour"),
    {
        "attendances": lines(ATTENDANCE, "attendance_ids", "Working Time", "Working Hours"),
        "leaves": lines(LEAVE, "global_leave_ids", "leave_ids", "Global Time Off", "Time Off"),
    },
    ("attendances",),
)
