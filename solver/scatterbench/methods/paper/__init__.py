"""The methods of Borges and Biros (2018), and the coupled estimator."""
