"""Which plans are allowed: `requires`, `excludes` and `mandatory`."""

from collections.abc import Iterable, Iterator, Sequence

from stochnet.errors import InputError, suggestion
from stochnet.model.plan import AnyPlan, Plan, arranged, order_of, steps_of
from stochnet.model.project import Project
from stochnet.wording import listed


class Rules:
    """The projects' rules, by position. Unknown ids, cycles and contradictions are refused."""

    def __init__(self, projects: Sequence[Project], decided: Sequence[Project] = ()) -> None:
        """`projects` are the candidates, which may require work that is `decided`."""
        self._statuses = {project.id: project.status for project in decided}
        self.ids = [project.id for project in projects]
        self._position = {name: index for index, name in enumerate(self.ids)}
        self._check_names(projects)
        self.requires = [
            sorted({self._position[name] for name in p.requires if name in self._position})
            for p in projects
        ]
        self.excludes = [{self._position[name] for name in p.excludes} for p in projects]
        for index, project in enumerate(projects):
            for name in project.excludes:
                self.excludes[self._position[name]].add(index)
        #: Per project: all that it requires, directly or not, in an order that can be built.
        self.prerequisites = self._prerequisites()
        self.mandatory = [index for index, project in enumerate(projects) if project.mandatory]
        #: The mandatory projects and all that they require.
        self.compulsory = {need for index in self.mandatory for need in self.chain(index)}
        self._check_contradictions()
        self._unconstrained = not (self.mandatory or any(self.requires) or any(self.excludes))

    def chain(self, project: int) -> Plan:
        """The shortest plan that builds `project`."""
        return (*self.prerequisites[project], project)

    def parse(self, typed: str | Sequence[str]) -> Plan:
        """An order from "4,1" or a list of ids. It may leave out what is mandatory."""
        parts = typed.split(",") if isinstance(typed, str) else typed
        names = [name for part in parts if (name := str(part).strip())]
        if names == ["do-nothing"] and names[0] not in self._position:
            return ()
        problems = [
            f"'{name}' is {self._statuses[name]}, and so part of every plan. Leave it out."
            if name in self._statuses
            else f"there is no project '{name}'. {suggestion(name, self.ids)}"
            for name in names
            if name not in self._position
        ]
        plan = tuple(self._position[name] for name in names if name in self._position)
        if plan and not problems:
            problems = self.violations(plan)
        if problems:
            raise InputError(*(f"plan {','.join(names)}: {problem}" for problem in problems))
        return plan

    def typed(self, plan: Plan) -> str:
        return ",".join(self.ids[project] for project in plan)

    def violations(self, plan: Plan) -> list[str]:
        """Each rule between projects that the plan breaks, with its remedy."""
        problems = []
        for place, project in enumerate(plan):
            name, before = self.ids[project], plan[:place]
            if project in before:
                problems.append(f"project '{name}' appears twice. List it once.")
            problems += [
                f"'{name}' requires '{self.ids[need]}'. Put that earlier in the plan."
                for need in self.requires[project]
                if need not in before
            ]
            problems += [
                f"'{name}' excludes '{self.ids[rival]}'. Keep one of them."
                for rival in before
                if rival in self.excludes[project]
            ]
        return problems

    def repair(self, order: Iterable[int]) -> Plan:
        """The allowed plan nearest to `order`, which is itself if it is allowed.

        Prerequisites move ahead of what needs them, the later of two rivals goes, and missing
        mandatory projects come last.
        """
        if self._unconstrained:
            return tuple(order)
        plan: dict[int, None] = {}
        barred = {rival for project in self.compulsory for rival in self.excludes[project]}
        for project in (*order, *self.mandatory):
            chain = self.chain(project)
            if barred.isdisjoint(chain):
                plan.update(dict.fromkeys(chain))
                barred.update(*(self.excludes[member] for member in chain))
        return tuple(plan)

    def moves(self, plan: Plan, projects: Iterable[int]) -> Iterator[Plan]:
        """The allowed plans with one of these projects put in each place in turn."""
        for project in projects:
            rest = [other for other in plan if other != project]
            for place in range(len(rest) + 1):
                yield self.repair((*rest[:place], project, *rest[place:]))

    def without(self, plan: Plan, project: int) -> Plan:
        """The plan less a project and all that require it."""
        return tuple(kept for kept in plan if project not in self.chain(kept))

    def skipping(self, plan: AnyPlan, project: int) -> AnyPlan:
        """Like `without`, for a plan whose other steps keep their conditions."""
        return arranged(self.without(order_of(plan), project), steps_of(plan))

    def without_rivals(self, plan: Plan, project: int) -> Plan:
        """The plan less all that the project, or what it requires, excludes."""
        for rival in {each for needed in self.chain(project) for each in self.excludes[needed]}:
            plan = self.without(plan, rival)
        return plan

    def plans(self, prefix: Plan = ()) -> Iterator[Plan]:
        """Every allowed plan."""
        built = set(prefix)
        if self.compulsory <= built:
            yield prefix
        for project in range(len(self.ids)):
            if (
                project not in built
                and built.issuperset(self.requires[project])
                and built.isdisjoint(self.excludes[project])
            ):
                yield from self.plans((*prefix, project))

    def _check_names(self, projects: Sequence[Project]) -> None:
        problems = [
            f"project '{project.id}': {key} names '{name}', which is not a project. "
            + suggestion(name, self.ids)
            for project in projects
            for key, names in (("requires", project.requires), ("excludes", project.excludes))
            for name in names
            if name not in self._position and name not in self._statuses
        ]
        problems += [
            f"project '{project.id}' excludes '{name}', which is {self._statuses[name]}, so it can "
            "never be built. Remove it, or the exclusion."
            for project in projects
            for name in project.excludes
            if name in self._statuses
        ]
        if problems:
            raise InputError(*problems)

    def _prerequisites(self) -> list[list[int]]:
        if not any(self.requires):
            return [[] for _ in self.ids]
        import networkx as nx  # Slow to import.

        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.ids)))
        graph.add_edges_from(
            (project, need) for project, needs in enumerate(self.requires) for need in needs
        )
        if not nx.is_directed_acyclic_graph(graph):
            cycle = [f"'{self.ids[project]}'" for project, _ in nx.find_cycle(graph)]
            raise InputError(
                f"projects: {' requires '.join([*cycle, cycle[0]])}, which is a cycle. "
                "Remove one of these requirements."
            )
        rank = {project: -place for place, project in enumerate(nx.topological_sort(graph))}
        return [sorted(nx.descendants(graph, project), key=rank.__getitem__) for project in graph]

    def _check_contradictions(self) -> None:
        groups = {
            f"project '{name}' can never be built: it needs": set(self.chain(project))
            for project, name in enumerate(self.ids)
        }
        groups["the mandatory projects need"] = self.compulsory
        problems = []
        for subject, members in groups.items():
            rivals = [
                f"'{self.ids[one]}'" for one in sorted(members) if self.excludes[one] & members
            ]
            if rivals:
                problems.append(
                    f"{subject} {listed(rivals)}, which `excludes` keeps apart. "
                    "Remove the exclusion or the need."
                )
        if problems:
            raise InputError(*problems)
