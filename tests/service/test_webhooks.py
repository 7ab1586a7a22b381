"""Every URL here is that of a listener which the test has started on loopback."""

import asyncio
import base64
from types import SimpleNamespace

import pytest
from standardwebhooks import Webhook

from service.webhook_policy import WebhookPolicy
from service.webhooks import WebhookSender
from tests.support.listeners import Listener
from tests.support.processes import PATIENCE, Api, eventually, nashgrid, spare_port
from tests.support.requests import checked, duopoly, infeasible, merger_study
from workers.database import Database
from workers.settings import Settings, SetupError
from workers.store import JobStore

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


def events(listener):
    return [Webhook(SECRET).verify(body, headers) for body, headers in listener.calls]


async def send_all(sender):
    while await sender.send_due():
        pass
    await asyncio.gather(*sender.under_way)


def none_pending(api):
    return "nashgrid_webhooks_pending 0.0" in api.http.get("/metrics").text


def test_two_processes_make_one_signed_call_for_each_end_and_use_no_proxy(tmp_path, postgres_url):
    with Listener() as listener, Listener() as proxy:
        settings = {"database_url": postgres_url, "webhook_hosts": listener.host, "webhook_secret": SECRET}
        env = dict.fromkeys(("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"), f"http://{proxy.host}")
        settings |= {"env": env | {"no_proxy": "", "NO_PROXY": ""}, "sweep_seconds": 0.1, "log_level": "debug"}
        with Api(tmp_path, **settings) as api, Api(tmp_path, **settings) as other:
            hook = {"webhook": listener.url + "?token=hush-hush"}
            for _ in range(2):
                job = api.http.post("/v1/jobs", params=hook, json=duopoly(), headers={"Idempotency-Key": "a"}).json()
            study = other.http.post("/v1/studies", params=hook, json=merger_study()).json()
            api.http.post("/v1/solve", params=hook | {"wait": PATIENCE}, json=infeasible())
            eventually(lambda: none_pending(api))

            by_type = {event["type"]: event for event in events(listener)}
            assert len(listener.calls) == 3 and set(by_type) == {"job.succeeded", "job.failed", "study.succeeded"}
            path = job["links"]["self"]
            assert by_type["job.succeeded"]["data"] == {
                "id": job["id"],
                "status": "succeeded",
                "verified": True,
                "path": path,
            }
            assert by_type["study.succeeded"]["timestamp"] == api.job(study["links"]["self"])["finished_at"]
            assert proxy.calls == []
            assert "hush-hush" not in api.log.read_text() + other.log.read_text()


def test_a_redirect_is_not_followed_and_the_call_is_retried_after_a_restart(tmp_path):
    with Listener() as elsewhere, Listener(307, elsewhere.url) as listener:
        settings = {"webhook_hosts": f"{listener.host}, {elsewhere.host}", "webhook_secret": SECRET}
        with Api(tmp_path, **settings) as api:
            api.http.post("/v1/jobs", params={"webhook": listener.url}, json=duopoly())
            eventually(lambda: "(status 307), and will be tried again" in api.log.read_text())
            api.terminate()
        listener.status, refused = 200, len(listener.calls)
        with Api(tmp_path, **settings) as api:
            eventually(lambda: none_pending(api))
        assert len(events(listener)) == refused + 1
        assert len({(body, headers["webhook-id"]) for body, headers in listener.calls}) == 1
        assert elsewhere.calls == []


def test_calls_that_hang_hold_up_no_other_listener(tmp_path):
    with Listener(hangs=True) as stuck, Listener() as prompt:
        settings = {"webhook_hosts": f"{stuck.host}, {prompt.host}", "webhook_secret": SECRET}
        with Api(tmp_path, **settings) as api:
            for listener in [stuck] * 30 + [prompt] * 30:
                api.http.post("/v1/jobs", params={"webhook": listener.url}, json=duopoly()).raise_for_status()
            eventually(lambda: len(prompt.calls) == 30)

            assert "TimeoutError" not in api.log.read_text()
            assert len(stuck.calls) == 10
            stuck.released.set()
            eventually(lambda: none_pending(api))
    assert len({event["data"]["id"] for event in events(stuck)}) == len(stuck.calls) == 30


@pytest.mark.parametrize(("route", "body"), [("jobs", duopoly()), ("solve", duopoly()), ("studies", merger_study())])
def test_no_host_is_allowed_by_default(embedded_api, route, body):
    before = embedded_api.http.get("/v1/jobs").json()["jobs"][:1]
    with Listener() as listener:
        answer = embedded_api.http.post(f"/v1/{route}", params={"webhook": listener.url}, json=body)
    assert (answer.status_code, answer.json()["errors"][0]["parameter"]) == (422, "webhook")
    assert [job["id"] for job in embedded_api.http.get("/v1/jobs").json()["jobs"][:1]] == [job["id"] for job in before]


def test_only_the_listed_port_and_plain_http_urls_pass():
    with Listener() as listed, Listener() as unlisted:
        policy = WebhookPolicy(Settings(webhook_hosts=f"127.0.0.1,{listed.host}", webhook_secret=SECRET))
        assert policy.refusal(listed.url) is None
        for url in (unlisted.url, f"ftp://{listed.host}/", f"http://ana:word@{listed.host}/", listed.url + "\n", ""):
            assert policy.refusal(url), url


def test_a_host_that_was_taken_off_the_list_is_not_called(tmp_path):
    with Listener() as listed, Listener() as unlisted:
        settings = Settings(data_dir=tmp_path, webhook_hosts=listed.host, webhook_secret=SECRET)
        database = Database(settings.database)
        database.migrate()
        store = JobStore(database, 60)
        for listener in (listed, unlisted):
            store.cancel("ana", store.submit("ana", checked(duopoly()), webhook=listener.url).id)
        store.delete("ana", store.submit("ana", checked(duopoly()), webhook=listed.url).id)
        sender = WebhookSender(SimpleNamespace(database=database, store=store), WebhookPolicy(settings))
        asyncio.run(send_all(sender))
        database.close()
    assert [event["type"] for event in events(listed)] == ["job.cancelled"] and unlisted.calls == []


@pytest.mark.parametrize(
    ("hosts", "secret"),
    [("127.0.0.1", None), ("127.0.0.1", "whsec_c2hvcnQ="), ("127.0.0.1", "é" * 44), ("http://127.0.0.1", SECRET)],
)
def test_bad_settings_are_refused(hosts, secret):
    with pytest.raises(SetupError, match="NASHGRID_WEBHOOK_"):
        WebhookPolicy(Settings(webhook_hosts=hosts, webhook_secret=secret))


def test_hosts_without_a_valid_secret_stop_the_start(tmp_path):
    ended = nashgrid("serve", cwd=tmp_path, port=spare_port(), webhook_hosts="127.0.0.1", webhook_secret="hush-hush")
    assert ended.returncode != 0 and "NASHGRID_WEBHOOK_SECRET" in ended.stderr and "hush-hush" not in ended.stderr
