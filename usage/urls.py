"""The addresses of the call pages."""

from common.pages.routes import record_routes, route
from usage.views import accounting, doubts, feeds, files, layouts, suspense

urlpatterns = [
    *record_routes(
        "call-files",
        files.BatchList,
        files.BatchDetail,
        original=files.BatchOriginal,
        rejects=files.BatchRejects,
        withdraw=files.BatchWithdraw,
        again=files.BatchAgain,
        doubts=doubts.BatchDoubts,
        reviewed=files.BatchReviewed,
    ),
    *record_routes("uploads", files.UploadList, files.UploadDetail, add=files.UploadAdd, retry=files.UploadRetry),
    *record_routes("call-exports", files.CallExportList),
    *record_routes(
        "feeds", feeds.FeedList, feeds.FeedDetail, add=feeds.FeedEdit, edit=feeds.FeedEdit, map=feeds.MapAdd
    ),
    route("feeds/maps/<int:pk>/delete/", feeds.MapDelete, "feedmap_delete"),
    route("feeds/maps/<int:pk>/edit/", feeds.MapEdit, "feedmap_edit"),
    *record_routes("trunk-maps", feeds.MapList),
    *record_routes("layouts", layouts.LayoutList, layouts.LayoutDetail),
    route("layouts/preview/", layouts.LayoutPreview, "layout_preview"),
    route("layouts/from-file/", layouts.LayoutFromFile, "layout_from_file"),
    route("usage/suspense/", suspense.Suspense, "suspense"),
    route("usage/statement/", accounting.Statement, "record_statement"),
    route("usage/calendar/", accounting.Calendar, "usage_calendar"),
    route("usage/estimate/", accounting.Estimate, "estimate"),
    route("usage/calls/", accounting.CallSearch, "call_search"),
]
