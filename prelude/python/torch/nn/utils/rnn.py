from typing import NamedTuple

import torch
from torch import Tensor
from torch._C import _VariableFunctions as _VF


class PackedSequence(NamedTuple):
    data: Tensor
    batch_sizes: Tensor
    sorted_indices: Tensor | None = None
    unsorted_indices: Tensor | None = None


def invert_permutation(permutation: Tensor | None) -> Tensor | None:
    return None if permutation is None else permutation.argsort()


def pack_padded_sequence(
    input: Tensor, lengths: Tensor | list[int], batch_first: bool = False, enforce_sorted: bool = True
) -> PackedSequence:
    counts = (
        lengths.to(torch.int64)
        if isinstance(lengths, Tensor)
        else torch.as_tensor(lengths, dtype=torch.int64)
    )
    order: Tensor | None = None
    if not enforce_sorted:
        counts, longest_first = torch.sort(counts, descending=True)
        input = input.index_select(0 if batch_first else 1, longest_first)
        order = longest_first
    data, batch_sizes = _VF._pack_padded_sequence(input, counts, batch_first)
    return PackedSequence(data, batch_sizes, order, invert_permutation(order))


def pad_packed_sequence(
    sequence: PackedSequence,
    batch_first: bool = False,
    padding_value: float = 0.0,
    total_length: int | None = None,
) -> tuple[Tensor, Tensor]:
    data, batch_sizes, _, original_order = sequence
    steps = batch_sizes.size(0) if total_length is None else total_length
    if steps < batch_sizes.size(0):
        raise ValueError(f"total_length {steps} is below the longest sequence's {batch_sizes.size(0)}")
    padded, lengths = _VF._pad_packed_sequence(data, batch_sizes, batch_first, padding_value, steps)
    if original_order is None:
        return padded, lengths
    return padded.index_select(0 if batch_first else 1, original_order), lengths[original_order]


def pad_sequence(
    sequences: Tensor | list[Tensor],
    batch_first: bool = False,
    padding_value: float = 0.0,
    padding_side: str = "right",
) -> Tensor:
    rows = sequences.unbind(0) if isinstance(sequences, Tensor) else sequences
    return _VF.pad_sequence(rows, batch_first, padding_value, padding_side)


def unpad_sequence(padded_sequences: Tensor, lengths: Tensor, batch_first: bool = False) -> list[Tensor]:
    rows = padded_sequences.unbind(0 if batch_first else 1)
    return [rows[index][: int(lengths[index])] for index in range(len(rows))]


def pack_sequence(sequences: list[Tensor], enforce_sorted: bool = True) -> PackedSequence:
    lengths = torch.as_tensor([each.size(0) for each in sequences])
    return pack_padded_sequence(pad_sequence(sequences), lengths, False, enforce_sorted)


def unpack_sequence(packed_sequences: PackedSequence) -> list[Tensor]:
    padded, lengths = pad_packed_sequence(packed_sequences, True)
    return unpad_sequence(padded, lengths, True)
