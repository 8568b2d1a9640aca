"""Sousa Junior et al. (2019): GRASP on a shop, serial, parallel and with a surrogate."""
