from adam.lazy import standard_frame


def parts(library, domain):
    """A domain's datasets, each read whole."""
    found = library.datasets(domain).items()
    return {name: standard_frame(one.read(list(one.kinds)), one.size) for name, one in found}
