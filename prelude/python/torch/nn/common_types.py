_size_any_t = int | tuple[int, ...]
_size_1_t, _size_2_t, _size_3_t, _size_4_t, _size_5_t, _size_6_t = (
    int | tuple[(int,) * rank] for rank in range(1, 7)
)
_size_any_opt_t = int | None | tuple[int | None, ...]
_size_2_opt_t, _size_3_opt_t = (int | None | tuple[(int | None,) * rank] for rank in (2, 3))
_ratio_any_t = float | tuple[float, ...]
_ratio_2_t, _ratio_3_t = (float | tuple[(float,) * rank] for rank in (2, 3))
