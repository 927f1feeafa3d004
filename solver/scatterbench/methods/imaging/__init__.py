"""Methods that draw one object on pixels, from one data set."""
