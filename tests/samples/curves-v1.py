# gammabuf curves, version 1, for the BUF08821
CURVES = {
    'default': (
        1001,  # OUT1
        948,  # OUT2
        895,  # OUT3
        842,  # OUT4
        789,  # OUT5
        736,  # OUT6
        683,  # OUT7
        630,  # OUT8
        400,  # VCOM
    ),
    "nuit d'\xe9t\xe9": (
        254,  # OUT1
        201,  # OUT2
        148,  # OUT3
        95,  # OUT4
        42,  # OUT5
        1013,  # OUT6
        960,  # OUT7
        907,  # OUT8
    ),
}
