"""The errors that livebeat reports to its user."""


class LivebeatError(Exception):
    """An error that the user can fix. The message is one line: the cause, then the remedy."""


class SettingError(LivebeatError, ValueError):
    """A setting, argument or command has a value that cannot be used."""


class Refusal(LivebeatError):
    """A command cannot be carried out as things stand. Nothing has changed."""


class Unavailable(LivebeatError):
    """A device, port or target is not there now. It may come later."""
