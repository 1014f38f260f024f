"""The tables that give an event tree's structure, and the value of each path through it."""

from ratetrace.base.tables import Column, Table

_MODEL = Column("model", "string", "The model's name.", required=True)
_INITIATING_EVENT = Column("initiating_event", "string", "What starts the tree.", required=True)

TOP_ORIGIN = (
    Column("initiating_event", "string", "For a sequence of an event tree: what starts it."),
    Column("sequence", "string", "The sequence, or outcome, if the top event is one."),
    Column("consequence", "string", "The consequence, if the top event is a sum of sequences."),
    Column("phase", "string", "`ALIGNMENT.PHASE`, if the value holds for that phase alone."),
)
"""Columns of `top_values` and `top_events`."""

EVENT_TREE_BRANCHES = Table(
    "event_tree_branches",
    "The lines of each initiating event's tree, with named branches and links written out",
    (
        _MODEL,
        _INITIATING_EVENT,
        Column("branch", "integer", "Its number. 0 is the initiating event's own line."),
        Column("parent", "integer", "The branch that forks into this one."),
        Column("event_tree", "string", "The tree that holds that fork."),
        Column("functional_event", "string", "What the fork asks about: a layer of protection."),
        Column("state", "string", "The answer on this branch, such as `works`."),
        Column("label", "string", "The description of the functional or initiating event."),
        Column("collects", "string", "The gates, events and factors that it adds to the path."),
        Column("sequence", "string", "The sequence, or outcome, if a path ends here."),
    ),
    key=("model", "initiating_event", "branch"),
)

EVENT_TREE_PATHS = Table(
    "event_tree_paths",
    "The value of each path through an event tree, at the parameters' means",
    (
        _MODEL,
        Column("top", "string", "The top event of its sequence.", required=True),
        _INITIATING_EVENT,
        Column("sequence", "string", "The sequence, or outcome, that it leads to."),
        Column("branch", "integer", "Its last branch in event_tree_branches.csv."),
        Column("states", "string", "Each functional event on the way, with its state."),
        Column("value", "number", "The sequence's measure, for this path alone.", "as in `unit`"),
        Column("unit", "string", "`per year` for a frequency, else empty."),
        Column("method", "string", "`exact`; without a diagram, `bounds` or `simulation`."),
        Column("value_lower", "number", "Unless exact: the interval's lower end.", "as in `unit`"),
        Column("value_upper", "number", "Its upper end.", "as in `unit`"),
    ),
    key=("model", "top", "initiating_event", "branch"),
)
