"""A kernel that gives a circuit's rows places in memory (slots), each used again once free."""

from typing import Any

# These are defined here because numba folds them into code that it caches until this file changes.
STEP = 5  # The integers of a step: its target, and then four operands.
TARGET, FIRST_OPERAND = 0, 1
ZERO_SLOT = 0

# What `slot_of` holds for a row that has no slot.
NEVER_WRITTEN, NOT_NEEDED = 0, -1


def assign_slots(code: Any, fixed: int, outputs: Any, slot_of: Any, free: Any, counts: Any) -> None:
    """Rewrite the steps in `code`, and the `outputs`, from rows to slots.

    Rows below `fixed` keep their place. Steps that no output needs are dropped, and the rest end up
    at the end of `code`. `counts` gets the first step that is kept, and the number of slots.
    `slot_of` and `free` are working space with an entry for each row; `slot_of` starts as zeros.
    """
    # A row reads as zero until it is written.
    for at in range(0, len(code), STEP):
        for operand in range(at + FIRST_OPERAND, at + STEP):
            if code[operand] >= fixed and slot_of[code[operand]] == NEVER_WRITTEN:
                code[operand] = ZERO_SLOT
        slot_of[code[at + TARGET]] = NOT_NEEDED

    slots = fixed
    for index in range(len(outputs)):
        row = outputs[index]
        if row >= fixed:
            if slot_of[row] == NOT_NEEDED:
                slot_of[row] = slots
                slots += 1
            outputs[index] = slot_of[row]

    # Going backwards, a row takes a slot where it is last read, and frees it where it is written.
    start, spare = len(code), 0
    for at in range(len(code) - STEP, -1, -STEP):
        target = slot_of[code[at + TARGET]]
        if target == NOT_NEEDED:
            continue
        slot_of[code[at + TARGET]] = NOT_NEEDED
        free[spare] = target
        spare += 1
        start -= STEP
        code[start + TARGET] = target
        for operand in range(FIRST_OPERAND, STEP):
            row = code[at + operand]
            if row >= fixed:
                if slot_of[row] == NOT_NEEDED and spare:
                    spare -= 1
                    slot_of[row] = free[spare]
                elif slot_of[row] == NOT_NEEDED:
                    slot_of[row] = slots
                    slots += 1
                row = slot_of[row]
            code[start + operand] = row
    counts[0], counts[1] = start // STEP, slots
