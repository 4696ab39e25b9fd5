"""The addresses of notes, attachments and imports."""

from common import views
from common.pages.routes import route

urlpatterns = [
    route("notes/<int:kind>/<int:pk>/add/", views.NoteAdd, "note_add"),
    route("attachments/<int:pk>/", views.AttachmentDownload, "attachment"),
    route("import/", views.ImportIndex, "import_index"),
    route("import/<slug:kind>/", views.ImportTable, "import_table"),
]
