"""Writes filters.json: what SciPy and NumPy make of a few signals. Run it in this folder, with python3-scipy installed."""
import json

import numpy as np
import scipy
from scipy import signal

random = np.random.default_rng(1)


def noisy_wave(length, rate_hz):
    time_s = np.arange(length) / rate_hz
    wave = 2000 + 80 * np.sin(2 * np.pi * 1.1 * time_s) + random.normal(0, 20, length)
    wave[random.integers(0, length, 5)] += 900
    return np.round(wave)


def hampel(values, half_window):
    result = values.copy()
    for i, value in enumerate(values):
        window = values[max(0, i - half_window):i + half_window + 1]
        median = np.median(window)
        if abs(value - median) > 3 * 1.4826 * np.median(abs(window - median)):
            result[i] = median
    return result


def band_pass(values, high_hz, rate_hz):
    return signal.sosfiltfilt(signal.butter(5, [0.2, high_hz], "bandpass", fs=rate_hz, output="sos"), values)


def z_score(values):
    return (values - values.mean()) / values.std(ddof=1)


def rounded(values):
    return [float(f"{value:.9g}") for value in values]


cases = []
for channel, rate_hz, high_hz, length in [
    ("soleus_emg_l_count", 1000, 400, 400),
    ("shank_gyro_y_l_dps", 1000, 10, 400),
    ("soleus_emg_l_count", 55, 24.75, 110),
    ("shank_gyro_y_l_dps", 55, 10, 110),
]:
    raw = noisy_wave(length, rate_hz)
    cleaned = hampel(raw * 1.1 / 4095, 50) if "emg" in channel else raw
    cases.append({
        "channel": channel, "rateHz": rate_hz, "highHz": high_hz, "input": rounded(raw),
        "hampel": rounded(hampel(raw, 50)),
        "bandPassed": rounded(band_pass(raw, high_hz, rate_hz)),
        "preprocessed": rounded(z_score(band_pass(cleaned, high_hz, rate_hz))),
    })

with open("filters.json", "w", encoding="utf-8") as file:
    lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
    file.write(f'{{"scipy":"{scipy.__version__}","cases":[\n{lines}\n]}}\n')
