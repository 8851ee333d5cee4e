"""Keep a forked child from hanging in the JVM that it inherits.

JPype hooks into Python's garbage collector to run Java's as well. A fork copies none of Java's threads, so in
the child that call never returns, even if the child has no use for Orekit.
"""

import gc
import os


def keep_java_out_of_forks() -> None:
    """From now on, children are forked without JPype's hooks. Call it once, after the JVM has started."""
    hooks = [hook for hook in gc.callbacks if getattr(hook, "__module__", None) == "_jpype"]
    owner = os.getpid()

    def unhook() -> None:
        gc.callbacks[:] = [hook for hook in gc.callbacks if hook not in hooks]

    def rehook() -> None:
        if os.getpid() == owner:  # a child may fork too
            gc.callbacks.extend([hook for hook in hooks if hook not in gc.callbacks])

    if hasattr(os, "register_at_fork"):
        # Before the fork, because other libraries' handlers in the child can already start a collection.
        os.register_at_fork(before=unhook, after_in_parent=rehook)
