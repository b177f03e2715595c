"""A flow from epochs to a classifier, as a scikit-learn estimator."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from flowbox.api.feeding import foreign
from flowbox.api.feeding.in_memory import Trials, as_name
from flowbox.api.feeding.source import source_of
from flowbox.api.watching import Watcher
from flowbox.box.base import Box, Source
from flowbox.box.context import RunState
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import InputError, ScenarioError, counted, listing
from flowbox.plugins.registry import installed
from flowbox.scenario.graph import Graph, Node
from flowbox.streams.chunks import Chunk, Epochs, Features, Floats, Learner, Predictions, Signal

# No scenario can hold these names.
_TRIALS, _LAST, _MODEL = "the trials", "the learning", "the model"


class FlowClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """See `Flow.estimator`. Once fitted, `model_` is the Model."""

    def __init__(
        self,
        flow: Any,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        self.flow, self.rate, self.channels, self.settings, self.seed = flow, rate, channels, settings, seed

    def fit(self, X: Any, y: Any) -> Self:
        self.classes_, counts = np.unique(y, return_counts=True)
        self.priors_ = counts / counts.sum()
        trials = self._trials(X, y)
        self.offset_ = trials.offset
        nodes, rows, learner = self._nodes(trials)
        nodes[_LAST] = _node(installed().box("train"), rows=rows, learner=learner)
        [self.model_] = self._run(nodes, f"{_LAST}.model")
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The mean over each trial's rows. A trial that gives none gets the classes' shares in training."""
        check_is_fitted(self)
        trials = self._trials(X, None)
        if not isinstance(X, np.ndarray) and trials.offset != self.offset_:
            text = (
                f"These epochs start at {trials.offset:g} s, and those of the training at {self.offset_:g} s."
            )
            warnings.warn(text, stacklevel=2)
        nodes, rows, _ = self._nodes(trials)
        nodes[_MODEL] = _node(source_of(self.model_))
        nodes[_LAST] = _node(installed().box("classify"), rows=rows, model=f"{_MODEL}.model")
        answers = Predictions.join(self._run(nodes, f"{_LAST}.predictions"))
        answers = answers[np.flatnonzero(answers.predicted != "")]
        places = {as_name(name): at for at, name in enumerate(self.classes_)}
        sums = np.zeros((len(np.asarray(trials.data)), len(self.classes_)))
        np.add.at(
            sums,
            (answers.rows.trial[:, None], np.array([places[name] for name in answers.classes])),
            answers.data,
        )
        if (unanswered := ~sums.any(axis=1)).any():
            lost = counted(int(unanswered.sum()), "trial")
            warnings.warn(f"The flow gave no row for {lost}, so the commonest class is given.", stacklevel=2)
            sums[unanswered] = self.priors_
        return sums / sums.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]

    def predict(self, X: Any) -> NDArray[Any]:
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]  # type: ignore[no-any-return]

    def _trials(self, X: Any, y: Any) -> Trials:
        # Cross-validation hands over MNE Epochs as a list of single ones.
        parts = X if isinstance(X, list) and X and foreign.is_epochs(X[0]) else [X]
        if foreign.is_epochs(parts[0]):
            each = [Trials.from_mne(part) for part in parts]
            data = np.concatenate([part.data for part in each])
            if self.rate not in (None, each[0].rate):
                raise InputError(
                    f"the Epochs are at {each[0].rate:g} Hz, but the estimator's rate is {self.rate:g}."
                )
            return Trials(data, y, rate=each[0].rate, names=each[0].names, offset=each[0].offset)
        if np.ndim(X) != 3:
            raise InputError(
                f"X must be trials x channels x samples, or MNE Epochs, not of the shape {np.shape(X)}."
            )
        return Trials(X, y, rate=self.rate, names=self.channels)

    def _nodes(self, trials: Trials) -> tuple[dict[str, Node], str, str]:
        """The boxes with the trials as their source, and the links that give the rows and the learner."""
        graph = self.flow._graph(self.settings)
        sources = [name for name, node in graph.nodes.items() if node.box and issubclass(node.box, Source)]
        if faults := [fault for fault in (*graph.faults, *graph.ordered()[1]) if fault.box not in sources]:
            raise ScenarioError(faults)
        rows, learner = _rows_and_learner(graph)
        nodes = _fed(graph, sources)
        nodes[_TRIALS] = _node(source_of(trials))
        return nodes, _real(graph, rows), _real(graph, learner)

    def _run(self, nodes: dict[str, Node], port: str) -> list[Any]:
        needed = _leading_to([_LAST], nodes)
        graph = Graph(
            {name: node for name, node in nodes.items() if name in needed}, provenance={"name": "flow"}
        )
        watcher = Watcher(progress=False)
        watcher.chunks[port] = []
        Run(plan_to_run(graph, RunState(self.seed, observer=watcher))).run()
        return watcher.chunks[port]


def _node(box: type[Box], **links: str) -> Node:
    return Node(box, box.Settings(), {port: [link] for port, link in links.items()})


def _real(graph: Graph, link: str) -> str:
    while link in graph.aliases:
        link = graph.aliases[link]
    return link


def _leading_to(boxes: Iterable[str], nodes: Mapping[str, Node]) -> set[str]:
    found, waiting = set[str](), list(boxes)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += nodes[name].upstream
    return found


def _rows_and_learner(graph: Graph) -> tuple[str, str]:
    """Those of its Train box, else of its Evaluate box, else the outputs that lead nowhere."""
    nodes = {name: node for name, node in graph.nodes.items() if node.box and not node.disabled}
    for kind, port in (("train", "learner"), ("evaluate", "learners")):
        if users := [node for node in nodes.values() if node.box is installed().box(kind)]:
            rows, learners = (
                [link for node in users for link in node.inputs.get(p, ())] for p in ("rows", port)
            )
            break
    else:
        rows, learners = _loose(nodes, Features) or _loose(nodes, Epochs), _loose(nodes, Learner)
        rows = rows or [f"{_TRIALS}.epochs"]
    for noun, links in (("rows", set(rows)), ("learner", set(learners))):
        if len(links) != 1:
            found = f"it could be {listing(sorted(links))}" if links else "there is none"
            raise InputError(
                f"an estimator needs the flow's {noun}, and {found}. Link one Train box to say which."
            )
    return rows[0], learners[0]


def _loose(nodes: Mapping[str, Node], kind: type[Chunk]) -> list[str]:
    taken = {link for node in nodes.values() for links in node.inputs.values() for link in links}
    outputs = (
        (f"{name}.{port}", given)
        for name, n in nodes.items()
        if n.box
        for port, given in n.box.spec.outputs.items()
    )
    return [link for link, given in outputs if kind in given.types and link not in taken]


def _fed(graph: Graph, sources: list[str]) -> dict[str, Node]:
    """The trials take the place of each source, and of open inputs. A box that cuts a signal passes them on."""
    entry = f"{_TRIALS}.epochs"
    specs = {name: node.box.spec for name, node in graph.nodes.items() if node.box}
    for name, spec in specs.items():
        cuts = [port for port, taken in spec.inputs.items() if taken.types == (Signal,)]
        for port, given in spec.outputs.items():
            if name in sources:
                graph.aliases[f"{name}.{port}"] = entry
            elif cuts and given.types == (Epochs,):
                graph.aliases[f"{name}.{port}"] = graph.nodes[name].inputs.get(cuts[0], [entry])[0]
    nodes = {}
    for name, spec in specs.items():
        node = graph.nodes[name]
        unfed = {
            port: [entry]
            for port, taken in spec.inputs.items()
            if Epochs in taken.types and not taken.optional
        }
        linked = {port: [_real(graph, link) for link in links] for port, links in node.inputs.items()}
        nodes[name] = replace(node, inputs=unfed | linked)
    return nodes
