"""The headers and codes of maintenance systems, and of people's own sheets.

These only suggest a role, which the cells must bear out. The reader's own names, which need no
config, are in `intake.layout.known_columns`.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from ratetrace.intake.layout import known_columns
from ratetrace.intake.names import column_name


class Role(NamedTuple):
    """Whole headers, the likeliest first, and a pattern for the words of any other."""

    headers: str
    pattern: str = ""

    def rank(self, header: str) -> int:
        """0 if the header does not suggest the role; else the higher, the more it does."""
        said = words(re.sub(r"\(.*?\)|\[.*?\]", " ", header))
        names = self.headers.replace(" ", "").split(",")
        if said and said.replace(" ", "") in names:
            return 1000 - names.index(said.replace(" ", ""))
        return int(bool(self.pattern and re.search(self.pattern, words(header))))


def words(text: str) -> str:
    """In lower case and parted by spaces: "BscStartDate" is "bsc start date"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return column_name(spaced).replace("_", " ")


# Each list has SAP PM's column titles and field names, then Maximo's, then everyday words.
UNIT = Role(
    "unit, functional loc, functional location, funct location, func loc, floc, tplnr, equnr, "
    "assetnum, asset, tag, equipment, location, serial, serial number, serialnum, id",
    r"\b(unit|tag|asset|equipment|machine|serial|engine|system) (id|no|nr|number|num)$|^machine$",
)
NOTIFICATION = Role("notification, qmnum, ticketid, service request", r"^notif\w* (no|number|id)$")
ORDER = Role(
    "order, aufnr, wonum, work order, wo, workorderid", r"\b(order|wo|job) (no|nr|number|id)$"
)
RECORD = Role("record", r"\b(record|event|failure|ticket|report|case) (no|nr|number|id)$")
FAILED_ON = Role(
    "malfunct start, malfunction start, ausvn, faildate, failed date, failure date, date",
    r"\b(fail|fault|occur|malf)\w* (date|on|at|time|start)|date (of )?(fail|fault)",
)
REPORTED_ON = Role(
    "notif date, notification date, qmdat, reportdate, reported date, created on, erdat, "
    "actual start, actstart, bas start date, basic start date, bsc start date, gstrp",
    r"report|creat|raised|start",
)
FINISHED = Role("actfinish, ausbs", r"\b(end|finish\w*|fin|compl\w*|clos\w*|to|until|restart\w*)\b")
WORK_TYPE = Role(
    "notifictn type, notification type, qmart, order type, auart, worktype, pm type, "
    "maintactivtype, type",
    r"\b(order|work|job|maint\w*|notif\w*|wo|event|activity) (type|category|kind)\b",
)
STATUS = Role("system status, sttxt, status, user status", r"\b(status|state)$")
FAILURE_MODE = Role(
    "failure mode, damage code, fecod, problemcode, prob code text, damage, problem, mode",
    r"\b(failure|fault) (mode|type)|\bfault code|symptom",
)
SEVERITY = Role("severity", r"\bseverity")
REPAIR = Role("mttr", r"\brepair (time|dur|hours|hrs|days|min)|time to repair")
SAP_DOWNTIME = Role("breakdown dur, breakdown duration, eauszt")
DOWNTIME = Role(f"{SAP_DOWNTIME.headers}, downtime", r"\bdown ?time|time down")
DURATION_UNIT = Role("maueh, unit, breakdown unit, unit of measure")

COMPONENT = Role(
    "component, class description, object type, eqart, type of technical object, assettype, "
    "classification, equipment type, equipment class, class, model, type, failure class, failurecode",
    r"\b(component|model|class|type|category|device|part)\b",
)
NAME = Role("equipment, item, name, description, eqktx, pltxt, asset", r"\b(name|description)\b")
INSTALLATION = Role(
    "installation, maintplant, maintenance plant, swerk, planning plant, siteid, site, plant",
    r"\b(site|plant|platform|facility|installation|vessel|station)( id| name)?$",
)
INSTALLED = Role(
    "start up date, inbdt, installdate, installation date, in service",
    r"install|commission(?<!decommission)|in service|start ?up|operation start",
)
REMOVED = Role("", r"dismantl|remov|decommission|retire|scrap|dispos|out of service|\bend\b|until")
STATUS_DATE = Role("statusdate")
NOT_OF_SERVICE = Role("changedate", r"warrant|chang|\blast\b|\bnext\b|\bdue\b|status|creat|valid")
ALIAS = Role("alias", r"\b(old|former|previous|legacy|alias)\b")
OLD_ID = Role("alias", r"\b(alias|tag|unit|asset|equipment|func\w*|floc|location|name)\b|^\w+ id$")
RENAMING = Role("", r"alias|renam|renumber|retag")

COUNTER = Role(
    "counter reading, total counter reading, readg, reading, newreading, lastreading",
    r"counter|meter reading|\b(run|running|operating|engine) ?(hours|hrs|time)|hour meter",
)
METER = Role("metername, meter, characteristic")
DEMANDS = Role("", r"\b(demands|starts|cycles|operations|activations|actuations|strokes|tests)\b")
RESULT = Role("result, valuation code", r"result|outcome|verdict|\bpass")
OUTAGE = Role("", r"shut ?down|outage|turnaround|mothball|lay ?up|out of service")
UNWANTED = Role("", r"\b(fail|fault|malf|break ?down|forced|unplanned|unscheduled|trip(s|ped)?\b)")
"""In the name of a file or of its dates, these say that the rows are failures."""
AFTER_REPAIR = Role("", r"\b(re ?test|post|after|repair)")
REASON = Role("reason", r"reason|why|justif|comment|remark")
AUTHOR = Role("by", r"\bby$|reviewer|engineer")

FAILURES = Role(
    "failures, failed, faults, events, breakdowns",
    r"\b(fail(ures?|ed|s)?|faults?|breakdowns?|trips?|events|replacements|defects)\b",
)
UNITS = Role("units, n unique, population, quantity, qty, count", r"\b(units|population|unique)$")
EXPOSURE = Role(
    "exposure, time",
    r"exposure|\b(service|operating|running|run|calendar|observ\w+|up) ?time|in service"
    r"|\b(h|hrs?|hours|days|weeks|months|years|yrs)( total| per unit| each)?$"
    r"|^(hours|days|years) (run|of operation|in operation|operated|observed)",
)
NO_EXPOSURE = Role("", known_columns.NO_EXPOSURE)
NO_COUNT = Role("", r"\brate|\bper\b|pct|percent|prob|time|hours|days|cost|code|mode|\bid$|mt[bt]")
AVERAGE = Role("", r"\b(per unit|each|mean|avg|average)\b")
RATE = Role("mean, rate, lambda, λ", r"\brate\b|lambda|λ")
MTBF = Role("", r"\bmt[bt]f\b|between failures")
AGE = Role("age, time, life, t", r"\b(age|life|lifetime|time|hours|days|months|years)\b")
ENTRY_AGE = Role("", r"\b(entry|entered|start|trunc\w*)\b")
OUTCOME = Role(
    "failed, status, event, state, censored", r"cens|suspen|fail|status|event|\bstate\b|^f (or )?s$"
)

# Cells.
NO_FAILURE = re.compile(
    r"(?i)(?!.*(repair|correct|fail|fault|break|defect|finding|follow|leak|replac|\bfix|\bcm\b))"
    r"(p?pm|pdm|cal|insp?|(prevent|predict|inspect|calibrat|planned|scheduled|routine|lubricat"
    r"|modific|project).*)"
)
"""Types of work that are no failure anywhere, which a "planned repair" may well be.

What a code such as PM02 means, each site decides.
"""
FAILURE = re.compile(r"(?i)m2|pm01|cm|em|bd|(correct|emergenc|breakdown|repair|unplanned|fail).*")
TEST = re.compile(r"(?i)test|proof|^(prf|pt|ft|tst|p?pm|insp?)$|^inspect")
"""Types of work whose result is that of a test, and not of a check after a repair."""
SAP_TYPE = re.compile(r"M[1-3]|PM\d\d")
DELETED_WORDS = ("DLFL", "DLT")
"""SAP's deletion flag and deletion indicator, which stand among other words in a status."""
CANCELLED = re.compile(r"(?i)can|cancell?ed|void|deleted|duplicate")
RETIRED = re.compile(r"(?i).*\b(decommissioned|scrapped|retired|disposed|sold|inak|dlfl)\b.*")
DECISIONS = {
    "exclude": re.compile(r"(?i)(exclude|reject|remove|discard|omit)(e?d)?|not a failure"),
    "include": re.compile(r"(?i)included?"),
    "correct": re.compile(r"(?i)correct(ed)?|reclassif(y|ied)|recoded?|changed?|amend(ed)?"),
}
