"""The method of Knogl, Henkel and Günther, in the paper's order.

| equations | module | step |
|---|---|---|
| (1) to (4) | `filter`, and the three `filter_*` | the Kalman filter |
| (5), (6) | `drifts` | osculating elements, and their linear drifts |
| (7) to (11) | `newton` | Newton's method on five elements |
| (12), (13) | `elements` | the position that elements give, and the anomalies |
| Figure 2 | `fit` | Newton's method and the anomaly in turn |
| section III | `chain` | filter, fit, prediction and Doppler, against the truth |
"""
