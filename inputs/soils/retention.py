"""The van Genuchten-Mualem parameters of the texture classes."""

# Class means of Carsel and Parrish (1988): residual and saturated water, alpha (1/m), n, and the
# conductivity (m/day).
VAN_GENUCHTEN = {
    "sand": (0.045, 0.43, 14.5, 2.68, 7.128),
    "loamy_sand": (0.057, 0.41, 12.4, 2.28, 3.502),
    "sandy_loam": (0.065, 0.41, 7.5, 1.89, 1.061),
    "loam": (0.078, 0.43, 3.6, 1.56, 0.2496),
    "silt_loam": (0.067, 0.45, 2.0, 1.41, 0.108),
    "silt": (0.034, 0.46, 1.6, 1.37, 0.06),
    "sandy_clay_loam": (0.1, 0.39, 5.9, 1.48, 0.3144),
    "clay_loam": (0.095, 0.41, 1.9, 1.31, 0.0624),
    "silty_clay_loam": (0.089, 0.43, 1.0, 1.23, 0.0168),
    "sandy_clay": (0.1, 0.38, 2.7, 1.23, 0.0288),
    "silty_clay": (0.07, 0.36, 0.5, 1.09, 0.0048),
    "clay": (0.068, 0.38, 0.8, 1.09, 0.048),
}
