"""The figures that the paper published in its Tables 1 to 4."""

SUNDAY = "2019-10-06"
THURSDAY = "2019-10-10"

# Table 1 has the mean and the standard deviation of the taxis and riders in a snapshot, by borough and date.
MARKET_SIZE_COLUMNS = ("taxis", "taxis_sd", "riders", "riders_sd")
MARKET_SIZES = {
    ("Manhattan", SUNDAY): (76.1, 13.1, 80.0, 11.1),
    ("Manhattan", THURSDAY): (96.6, 21.6, 100.1, 17.4),
    ("Queens", SUNDAY): (88.3, 27.0, 92.3, 22.7),
    ("Queens", THURSDAY): (89.8, 28.1, 95.4, 23.1),
    ("Bronx", SUNDAY): (5.3, 2.7, 5.3, 2.8),
    ("Bronx", THURSDAY): (6.2, 2.7, 6.2, 2.6),
    ("Brooklyn", SUNDAY): (26.4, 5.6, 26.5, 5.7),
    ("Brooklyn", THURSDAY): (26.7, 7.3, 27.2, 5.3),
}

# Table 2 has the mean profits of the proposed method, MAPS and LinUCB, by borough, curve and date.
RIDE_PROFITS = {
    ("Manhattan", "linear", SUNDAY): (1070, 769, 566),
    ("Manhattan", "linear", THURSDAY): (1460, 1010, 756),
    ("Manhattan", "sigmoid", SUNDAY): (982, 733, 600),
    ("Manhattan", "sigmoid", THURSDAY): (1300, 967, 799),
    ("Queens", "linear", SUNDAY): (2180, 384, 784),
    ("Queens", "linear", THURSDAY): (2440, 441, 1060),
    ("Queens", "sigmoid", SUNDAY): (1950, 380, 1080),
    ("Queens", "sigmoid", THURSDAY): (2230, 449, 1310),
    ("Bronx", "linear", SUNDAY): (68.3, 23.5, 26.6),
    ("Bronx", "linear", THURSDAY): (94.2, 37.0, 38.9),
    ("Bronx", "sigmoid", SUNDAY): (63.7, 24.6, 36.7),
    ("Bronx", "sigmoid", THURSDAY): (87.3, 38.3, 50.0),
    ("Brooklyn", "linear", SUNDAY): (337, 183, 142),
    ("Brooklyn", "linear", THURSDAY): (398, 206, 169),
    ("Brooklyn", "sigmoid", SUNDAY): (304, 176, 162),
    ("Brooklyn", "sigmoid", THURSDAY): (358, 196, 191),
}

# Table 3 counts what the crowd-sourcing data hold.
CROWD_COUNTS = {"judgments": 98_453, "topics": 100, "documents": 19_902, "workers": 766, "labels": 5}

# Table 4 has the mean profits of the proposed method, MRP and capped MRP, by phi, psi and curve.
CROWD_PROFITS = {
    (0.10, 5e-4, "linear"): (18.8, 13.4, 13.2),
    (0.10, 5e-4, "sigmoid"): (18.4, 12.6, 14.0),
    (0.10, 1e-3, "linear"): (20.9, 13.6, 13.6),
    (0.10, 1e-3, "sigmoid"): (20.3, 13.5, 13.5),
    (0.05, 5e-4, "linear"): (10.5, 6.90, 6.89),
    (0.05, 5e-4, "sigmoid"): (10.3, 6.85, 6.85),
    (0.05, 1e-3, "linear"): (10.4, 6.82, 6.82),
    (0.05, 1e-3, "sigmoid"): (10.2, 6.86, 6.86),
}
