"""The form to sign in."""

from app.web.forms import Hidden, PageForm, Text


class SignInForm(PageForm):
    key = Text("API key", required=True)
    next = Hidden()
