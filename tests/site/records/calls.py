import io

from tests.site.pages import HOSTILE
from usage.models import Feed, FeedMap, Layout
from usage.services.batches import log_export
from usage.services.uploads import keep_original, queue_upload


def add(day, user):
    queue_upload("june.csv", keep_original(io.BytesIO(b"start,seconds\n"), "june.csv"), user=user)
    log_export(user, HOSTILE)
    feed = Feed.objects.create(name="switch", layout=Layout.objects.get(slug="asterisk"))
    FeedMap.objects.create(feed=feed, key="cic", value=HOSTILE, ignore=True)
