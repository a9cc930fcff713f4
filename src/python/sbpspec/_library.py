"""Calls the C library: loads and starts it, converts arguments and errors, and lets Ctrl-C through."""
from __future__ import annotations

import ctypes
import functools
import os
import pickle
import sys
import tempfile
import threading
import warnings
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable, Mapping, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

T = TypeVar("T")
Handle = ctypes.c_void_p

ALL_RANKS, THIS_RANK = -1, -2  # as in bridge.c
LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID", "ALPS_APP_PE")
POLL_SECONDS = 0.05  # a signal that wakes no waiting thread is noticed this soon
GRACE_SECONDS = 1  # for interrupted work to end; all does but a long step of LAPACK or SLEPc

_lock = threading.Lock()  # PETSc serves one thread at a time
_busy = threading.Lock()  # held while a worker is in the library
_started = False


class Build(ctypes.Structure):
    """How the library was compiled, as in bridge.c."""
    _fields_ = [*((name, ctypes.c_int) for name in ("index_bytes", "bool_bytes", "complex_scalars", "out_of_memory")),
                ("bad_input", ctypes.c_int * 8), ("bad_file", ctypes.c_int * 3), ("version", ctypes.c_char_p)]


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """The shared library, through which the functions of PETSc and of the C library are found too."""
    path = os.environ.get("SBPSPEC_LIBRARY") or str(Path(__file__).with_name("libsbpspec-python.so"))
    try:
        loaded = ctypes.CDLL(path)
    except OSError as error:
        raise ImportError(f"sbpspec cannot load its library: {error}. In a checkout, run make; "
                          "a wheel needs the PETSc, SLEPc and MPI that it was built with") from None
    for name in "SbpPythonMessage", "SbpTextFromBytes":
        getattr(loaded, name).restype = ctypes.c_char_p
    return loaded


@functools.lru_cache(maxsize=None)
def build() -> Build:
    """The sizes of PETSc's types, and its error codes."""
    return Build.in_dll(library(), "SbpPythonBuild")


def index_type() -> Any:
    """PetscInt."""
    return ctypes.c_int64 if build().index_bytes == 8 else ctypes.c_int32


def encode(text: str) -> bytes:
    """A C string, which would end at a NUL."""
    if "\0" in text:
        raise ValueError(f"{text[:40]!r} holds a NUL character")
    return text.encode("utf-8", "surrogateescape")


def decode(text: bytes | None) -> Any:
    """The str of a C string; None for NULL."""
    return None if text is None else text.decode("utf-8", "replace")


def convert(argument: Any) -> Any:
    """A bool is a PetscBool, an int a PetscInt, and a float a PetscReal."""
    if isinstance(argument, str):
        return encode(argument)
    if isinstance(argument, float):
        return ctypes.c_double(argument)
    if isinstance(argument, int) and not isinstance(argument, bool):
        return index_type()(argument)
    return argument


def call(function: str, *arguments: Any) -> None:
    """Calls a function that returns a PETSc error code."""
    code = getattr(library(), function)(*map(convert, arguments))
    if not code:
        return
    message = decode(library().SbpPythonMessage()).strip() or f"{function} failed with PETSc's error {code}"
    if code == build().out_of_memory:
        raise MemoryError("out of memory; use a smaller N, or more nodes")
    if code in build().bad_file:
        raise OSError(message)
    raise (ValueError if code in build().bad_input else RuntimeError)(message)


def get(function: str, *arguments: Any, gives: str) -> list[Any]:
    """Calls a getter. gives has a letter for each output: i, r and b for PetscInt, PetscReal and PetscBool; e for an
    enum or int; s for a text; p for an address; a digit for so many PetscReal; and _ for one that is not wanted."""
    types = {"i": index_type(), "r": ctypes.c_double, "b": ctypes.c_bool if build().bool_bytes == 1 else ctypes.c_int,
             "e": ctypes.c_int, "s": ctypes.c_char_p, "p": ctypes.c_void_p}
    places = [None if kind == "_" else (types.get(kind) or ctypes.c_double * int(kind))() for kind in gives]
    call(function, *arguments, *(None if place is None else ctypes.byref(place) for place in places))
    readers: dict[str, Callable[[Any], Any]] = {"s": decode, "b": bool}
    return [list(place) if kind.isdigit() else readers[kind](place.value) if kind in readers else place.value
            for kind, place in zip(gives, places) if place is not None]


def array(address: int | None, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
    """A copy of the library's array; NaN for NULL."""
    if not address:
        return np.full(shape, np.nan, dtype)
    copy = np.empty(shape, dtype)
    ctypes.memmove(copy.ctypes.data, address, copy.nbytes)
    return copy


def texts(address: int | None, count: int) -> list[str]:
    """A copy of the library's list of texts."""
    return [decode(text) for text in (ctypes.c_char_p * count).from_address(address)] if address else []


def take_text(address: int) -> str:
    """A text that is ours to free."""
    text = decode(ctypes.string_at(address))
    library().free(Handle(address))
    return str(text)


def enum_name(names: str, value: int) -> str:
    """An entry of SbpLabelNames or SbpVerdictNames."""
    return str(decode((ctypes.c_char_p * (value + 1)).in_dll(library(), names)[value]))


def plain_text(content: bytes, refusal: str) -> str:
    """As the command reads it: in any usual encoding, and with the punctuation of a text pasted from a PDF."""
    text = Handle()
    failure = library().SbpTextFromBytes(content, ctypes.c_size_t(len(content)), ctypes.byref(text))
    if failure or not text.value:
        raise ValueError(f"{refusal}: {decode(failure)}")
    return take_text(text.value)


def read_text(path: str, limit: int, refusal: str) -> str:
    """A file of at most limit bytes."""
    try:
        with open(path, "rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{refusal}: {error.strerror}") from None
    if len(content) > limit:
        raise ValueError(f"{refusal}: it is too large")
    return plain_text(content, refusal)


def environment_names() -> set[bytes]:
    """Of the process itself, which os.environ does not track."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    names: list[bytes] = []
    while entries[len(names)]:
        names.append(entries[len(names)].partition(b"=")[0])
    return set(names)


def start(comm: int) -> None:
    """A lone process needs no daemon of Open MPI, but then a folder of its own, or one that ends would remove it under
    one that starts. It must not pass for a rank to an mpiexec that it starts later."""
    lone = not any(name in os.environ for name in LAUNCHER_VARIABLES)
    before = environment_names()
    base = os.environ.get("OMPI_MCA_orte_tmpdir_base") or tempfile.gettempdir()
    settings = {"OMPI_MCA_ess_singleton_isolated": "1",
                "OMPI_MCA_orte_top_session_dir": f"{base}/ompi.sbpspec.{os.getuid()}.{os.getpid()}"}
    for name in settings.keys() - os.environ.keys() if lone else ():
        os.putenv(name, settings[name])
    try:
        call("SbpPythonStart", ctypes.c_int(comm != ALL_RANKS))
    finally:
        for added in environment_names() - before if lone else ():
            os.unsetenv(added)


class Session:
    """One call of the package, with its own options. The objects that are created in it end with it."""

    def __init__(self, rank: int, ranks: int) -> None:
        self.cleanup = ExitStack()
        self.rank, self.ranks = rank, ranks
        self.options: dict[str, str] = {}

    def set_options(self, options: Mapping[str, str]) -> None:
        """By their names without the dash."""
        self.options.update(options)
        for name, text in options.items():
            call("PetscOptionsSetValue", None, f"-{name}", plain_text(encode(text), f"-{name}"))

    def unused_options(self) -> list[str]:
        """Those that nothing has read."""
        return [name for name in self.options if not get("PetscOptionsUsed", None, name, gives="b")[0]]

    def own(self, kind: str, address: int) -> Handle:
        """Destroys the object at the end. kind starts the names of its functions."""
        handle = Handle(address)
        self.cleanup.callback(call, f"{kind}Destroy", ctypes.byref(handle))
        return handle

    def create(self, kind: str, *arguments: Any) -> Handle:
        """An object of the library."""
        return self.own(kind, *get(f"{kind}Create", *arguments, gives="p"))

    def check_same(self, request: object) -> None:
        """Ranks that work together on different requests would hang, or mix their answers."""
        if self.ranks == 1:
            return
        checksum = ctypes.c_int(zlib.crc32(encode(repr(request))) >> 1)
        if not get("SbpPythonAllEqual", checksum, gives="e")[0]:
            raise ValueError("the ranks share the work of each call, but were given different ones; "
                             "for a problem of its own, give each rank comm='self'")

    def share(self, value: T) -> T:
        """Rank 0's value, on every rank."""
        if self.ranks == 1:
            return value
        message = pickle.dumps(value) if self.rank == 0 else b""
        length = ctypes.c_size_t(len(message))
        call("SbpPythonBroadcast", ctypes.byref(length), ctypes.c_size_t(ctypes.sizeof(length)))
        buffer = ctypes.create_string_buffer(message, length.value)
        call("SbpPythonBroadcast", buffer, length)
        return value if self.rank == 0 else cast(T, pickle.loads(buffer))


def await_worker() -> None:
    """After Ctrl-C. One that does not end soon is left running, unless the host may call MPI or PETSc meanwhile."""
    shared = "mpi4py.MPI" in sys.modules or "petsc4py.PETSc" in sys.modules
    while True:
        try:
            if _busy.acquire(timeout=-1 if shared else GRACE_SECONDS):
                _busy.release()
            return
        except KeyboardInterrupt:  # pressed again
            continue


def interruptibly(work: Callable[[], T]) -> T:
    """Python handles signals only between the steps of its main thread. So another thread does the work, and is told
    to stop if an exception, such as KeyboardInterrupt, reaches this one."""
    results: list[T] = []
    errors: list[BaseException] = []
    given_up = False

    def serve() -> None:
        with _busy:
            try:
                if not given_up:
                    results.append(work())
            except BaseException as error:
                errors.append(error)

    worker = threading.Thread(target=serve, name="sbpspec", daemon=True)
    try:
        worker.start()
        while not results and not errors:
            worker.join(POLL_SECONDS)
        worker.join()
    except BaseException:
        given_up = True
        library().SbpSetInterrupted(True)
        await_worker()
        raise
    if errors:
        raise errors.pop()
    return results.pop()


def run(comm: int, work: Callable[[Session], T]) -> T:
    """Does the work in a session. Several ranks cannot stop at one point, so Ctrl-C is left to their launcher."""
    global _started

    def in_session() -> T:
        session = Session(rank, ranks)
        call("SbpPythonBegin")
        session.cleanup.callback(call, "SbpPythonEnd")
        try:
            return work(session)
        finally:
            session.cleanup.close()

    with _lock:
        if _busy.locked():
            warnings.warn("sbpspec waits for a step of the interrupted call that cannot be stopped, such as a dense "
                          "solve. Only a new interpreter spares that wait.", RuntimeWarning)
        with _busy:
            library().SbpSetInterrupted(False)
        if not library().SbpPythonIsUsable():
            raise RuntimeError("MPI or PETSc has been finalized, so sbpspec cannot work in this process")
        if not _started:
            start(comm)
            _started = True
        rank, ranks = get("SbpPythonSelect", ctypes.c_int(comm), gives="ee")
        return interruptibly(in_session) if ranks == 1 else in_session()
