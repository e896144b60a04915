"""What each chart shows. static/charts.js draws it."""
