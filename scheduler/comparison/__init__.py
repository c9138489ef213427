"""Methods side by side: on one problem, and in a study of many."""
