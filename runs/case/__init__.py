"""From a case file to the typed objects that the lower folders take."""
