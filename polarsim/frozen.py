"""Fill in an immutable dataclass from its checked arguments."""


def set_fields(instance: object, **values: object) -> None:
    """Set fields of a frozen dataclass. Only its own constructor may do this."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)
