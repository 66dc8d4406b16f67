"""The public functions and classes. Import them from `gillespie_cc`, not from these modules."""
