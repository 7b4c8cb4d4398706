"""Schemes and results as versioned JSON. docs/formats.md describes every field."""

import hashlib
import json

from ...base.atomic import PathLike, write_file
from ...base.errors import InputError
from ...base.limits import MAX_FILE_BYTES, shortened
from ...reading.mat import is_mat
from ...reading.source import decode, naming, read_bytes
from ...schemes.scheme import Scheme
from ...solving.result import Result
from ..matlab import from_mat
from .free import is_free_scheme, read_free_scheme, write_free_polynomial
from .graphs import from_graph, is_graph
from .programs import Fields
from .results import read_result, result_format, write_result
from .schemes import read_polynomial, read_scheme, scheme_format, write_polynomial, write_scheme

FORMAT = 4  # the newest that is read


def save(item: Scheme | Result, path: PathLike) -> None:
    """Write a scheme or a result as JSON, with every digit.

    The file is replaced in one step, so a failure leaves what was there.

    Parameters
    ----------
    item : Scheme or Result
        What `plan`, `solve` or `load` returned.
    path : str or path-like
        The file to write.

    Raises
    ------
    InputError
        If `item` is neither, or the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> from matpol2_homotopy import load, plan, save
    >>> scheme = plan("exp", degree=8)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(scheme, f"{folder}/exp8.json")
    ...     load(f"{folder}/exp8.json") == scheme
    True
    """
    write_file(path, to_json(item))


def load(path: PathLike) -> Scheme | Result:
    """Read what `save` wrote, a .mat file of MatrixPolEval2, or a .cgr graph of GraphMatFun.jl.

    Nothing in the file is executed, and a saved scheme is checked by exact expansion. For a
    scheme with free weights, the function is fitted again and the error proved again. A .mat or
    .cgr file does not say which polynomial was meant, so its scheme has the one that it evaluates.

    Parameters
    ----------
    path : str or path-like
        The file, or "-" for standard input. Its content decides the format, not its ending.

    Returns
    -------
    Scheme or Result
        A `Result` if one was saved, and otherwise a `Scheme`.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged or edited, or is of a newer format; or if a graph
        solves a linear system or has a degree above 1000.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from matpol2_homotopy import export, load, plan
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "exp8.cgr")
    ...     _ = path.write_text(export(plan("exp", degree=8), "cgr"))
    ...     scheme = load(path)
    >>> scheme.degree, scheme.products
    (8, 3)
    """
    with naming(path):
        data = read_bytes(path, MAX_FILE_BYTES)
        if is_mat(data):
            return from_mat(data)
        text = decode(data)
        return from_graph(text) if is_graph(text) else from_json(text)


def to_json(item: Scheme | Result) -> str:
    """Return the text of the item's file."""
    if isinstance(item, Scheme):
        head = {"format": scheme_format(item), "kind": "matpol2 scheme"}
        if item.is_free:
            polynomial = write_free_polynomial(item.polynomial)
        else:
            polynomial = write_polynomial(item.polynomial, item.interval)
        body = write_scheme(item)
    elif isinstance(item, Result):
        head = {"format": result_format(item), "kind": "matpol2 result"}
        polynomial = write_polynomial(item.polynomial)
        body = write_result(item)
    else:
        raise InputError(f"only a scheme or a result can be saved, not {type(item).__name__}")
    cost = {key: getattr(item, key) for key in ("degree", "s", "q", "products", "ps_products")}
    document: Fields = {**head, "polynomial": polynomial, **cost, **body}
    document["sha256"] = checksum(document)
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def from_json(text: str) -> Scheme | Result:
    """Return the item in the text of a file, once it has passed every check."""
    document = _intact_document(text)
    try:
        if is_free_scheme(document):
            return read_free_scheme(document)
        polynomial = read_polynomial(document["polynomial"])
        if document["kind"] == "matpol2 scheme":
            return read_scheme(document, polynomial)
        return read_result(document, polynomial)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"it is damaged: {shortened(cause, 200)}") from None


def _intact_document(text: str) -> Fields:
    """Return the fields of a file whose format is known and whose checksum is right."""
    try:
        document = json.loads(text, parse_float=_number)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"it is damaged, or not a scheme file: its JSON is not valid ({error})"
        ) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("it is not a scheme file: it has no format field")
    version = document["format"]
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"its format, {shortened(version)}, is newer than this release reads; upgrade"
        )
    if version not in range(1, FORMAT + 1):
        raise InputError("it is damaged, or not a scheme file: its format field is unknown")
    stated = document.pop("sha256", None)
    if stated != checksum(document):
        raise InputError(
            "it has been edited or damaged: its checksum does not match; make it again"
        )
    return document


def _number(text: str) -> float:
    """Return a whole number as an int, since some tools lay 64 out as 64.0."""
    value = float(text)
    # −0.0 stays as it is, for the checksum tells it from 0.
    is_whole = value.is_integer() and abs(value) < 2**53 and not text.startswith("-0")
    return int(value) if is_whole else value


def checksum(document: Fields) -> str:
    """Return a hash of the content, which a tool that only lays the JSON out anew leaves valid."""
    text = json.dumps(document, sort_keys=True)
    canonical = json.loads(text, parse_int=float)  # such tools also write 1.0 as 1
    return hashlib.sha256(json.dumps(canonical).encode()).hexdigest()
