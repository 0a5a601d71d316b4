"""A pytest plugin. With pytest-xdist, a file's tests stay on one worker, as a notebook's cells must.

It takes the place of the option --dist loadfile, which pytest refuses where pytest-xdist is not installed.
"""


def pytest_configure(config):
    if getattr(config.option, "dist", None) == "load":
        config.option.dist = "loadfile"
        config.option.loadscopereorder = False  # the notebooks take longest, so they stay first
