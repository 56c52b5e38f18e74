"""Results for people: pictures, pages and spreadsheets. It knows no problem."""
