"""Taxis and riders as columns of read-only arrays. Positions are (east, north) in kilometres."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from pricing.short_arrays import filled


class Columns:
    """The base of a dataclass whose fields are read-only arrays of equal length."""

    id: np.ndarray

    def __post_init__(self) -> None:
        for column in vars(self).values():
            column.setflags(False)  # the same as write=False, and quicker

    def __len__(self) -> int:
        return len(self.id)

    def take(self, indices: np.ndarray) -> Self:
        """Return the rows at `indices`."""
        return self._with_columns({name: column.take(indices, 0) for name, column in vars(self).items()})

    def followed_by(self, other: Self) -> Self:
        """Return these rows, and then the rows of `other`."""
        if not len(self.id):
            return other
        if not len(other.id):
            return self
        pairs = zip(vars(self).items(), vars(other).values(), strict=True)
        return self._with_columns({name: np.concatenate((first, second)) for (name, first), second in pairs})

    def _with_columns(self, columns: dict[str, np.ndarray]) -> Self:
        """Return rows of the same class with all these columns. It takes half as long as the constructor."""
        rows = object.__new__(type(self))
        vars(rows).update(columns)
        rows.__post_init__()
        return rows

    def _without_rows(self) -> Self:
        return self._with_columns({name: column[:0] for name, column in vars(self).items()}) if len(self) else self


class _ConstantColumn:
    """A column that has one value in every row. It is made when it is asked for, so it is never stored or copied."""

    def __init__(self, value: float) -> None:
        self._value = value

    def __get__(self, rows: Columns | None, owner: type) -> np.ndarray:
        if rows is None:  # Otherwise a dataclass that stores the column would take this object as its default.
            raise AttributeError("A column belongs to an instance, and not to its class.")
        column = filled(len(rows), self._value)
        column.setflags(write=False)
        return column


class PayTerms(NamedTuple):
    """The parts of a driver's pay that do not depend on the price. Each has an amount for each ride, or one for all.

    Attributes:
        for_trip: The pay on top of the driver's share of the price.
        minimum: The least that the driver gets, apart from a bonus.
        bonus: What the driver gets on top of all that.
    """

    for_trip: Any = 0.0
    minimum: Any = 0.0
    bonus: Any = 0.0

    def take(self, rows: np.ndarray | slice) -> "PayTerms":
        if self is NO_PAY:
            return self
        return PayTerms(*[_take_amounts(amounts, rows) for amounts in self])


def _take_amounts(amounts: Any, rows: np.ndarray | slice) -> Any:
    is_one_for_all = isinstance(amounts, int | float)
    return amounts if is_one_for_all else amounts[rows]


NO_PAY = PayTerms()


@dataclass(frozen=True, eq=False)
class Taxis(Columns):
    """Idle taxis, as read-only arrays. Taxis that stand near each other have rows near each other.

    Attributes:
        id: The driver's id, which is `taxi_id` in results.
        zone: The number of the zone where the taxi stands.
        position_km: The taxi's position, as a row of kilometres east and north.
    """

    id: np.ndarray
    zone: np.ndarray
    position_km: np.ndarray


@dataclass(frozen=True, eq=False)
class Riders(Columns):
    """Riders, as read-only arrays. Under grouped and posted quoting, a row holds the means of a group of riders.

    Attributes:
        id: The request's id, which is `request_id` in results.
        count: 1 for a rider. For a group, the counted or forecast number of its riders.
        requested_at: The time of the request, in seconds from midnight.
        origin_zone: The number of the pickup's zone.
        destination_zone: The number of the drop-off's zone. It is 0 for a group.
        position_km: The place of the pickup, as a row of kilometres east and north.
        distance_km: The length of the trip.
        trip_seconds: The duration of the trip.
        reference_fare: What the trip really cost. The paper calls it q.
        pickup_seconds_per_km: How long a taxi takes for each kilometre on its way to this rider.
        driver_pay (np.ndarray): The driver's pay for the trip, apart from any share of the price. It is 0 if drivers
            are not paid.
        minimum_pay (np.ndarray): The least that the driver gets for the ride in all. It is 0 if there is no minimum.
        bonus (np.ndarray): What the platform has promised the driver for this pickup, on top of all other pay.
        fee (np.ndarray): What the rider pays on top of the price.
        quoted_wait_seconds (np.ndarray): The wait that is shown with the price. It is NaN if none is shown.
        tolls_and_taxes (np.ndarray): What the rider has always paid on top of the reference fare, apart from the tip.
    """

    id: np.ndarray
    count: np.ndarray
    requested_at: np.ndarray
    origin_zone: np.ndarray
    destination_zone: np.ndarray
    position_km: np.ndarray
    distance_km: np.ndarray
    trip_seconds: np.ndarray
    reference_fare: np.ndarray
    pickup_seconds_per_km: np.ndarray

    # Only `MarketRiders` stores these columns. The paper's world has no use for them.
    driver_pay = _ConstantColumn(0.0)
    minimum_pay = _ConstantColumn(0.0)
    bonus = _ConstantColumn(0.0)
    fee = _ConstantColumn(0.0)
    quoted_wait_seconds = _ConstantColumn(np.nan)
    tolls_and_taxes = _ConstantColumn(0.0)

    has_marketplace_columns: ClassVar[bool] = False

    @property
    def pay_terms(self) -> PayTerms:
        """The columns `driver_pay`, `minimum_pay` and `bonus`, as the payment rules take them."""
        if not self.has_marketplace_columns:  # Every window asks several times, so no columns of zeros are built.
            return NO_PAY
        return PayTerms(self.driver_pay, self.minimum_pay, self.bonus)


@dataclass(frozen=True, eq=False)
class MarketRiders(Riders):
    """Riders in a world with driver pay, fees, taxes or quoted waits. `Riders` explains the columns."""

    driver_pay: np.ndarray
    fee: np.ndarray
    quoted_wait_seconds: np.ndarray
    tolls_and_taxes: np.ndarray
    minimum_pay: np.ndarray
    bonus: np.ndarray

    has_marketplace_columns: ClassVar[bool] = True


def with_quoted_waits(riders: Riders, seconds: np.ndarray | float) -> Riders:
    """Return the riders with these waits. Riders without the marketplace's columns are never shown a wait."""
    if not riders.has_marketplace_columns:
        return riders
    column = seconds if isinstance(seconds, np.ndarray) else filled(len(riders), seconds)
    return riders._with_columns(vars(riders) | {"quoted_wait_seconds": column.view()})


def with_bonuses(riders: Riders, amounts: np.ndarray) -> Riders:
    """Return the riders with these bonuses. Without the marketplace's columns, no driver is paid and no bonus is."""
    if not riders.has_marketplace_columns:
        return riders
    return replace(riders, bonus=amounts)  # type: ignore[call-arg]
