"""The way out to the internet that is set under Settings > Options > Network."""

from __future__ import annotations

from typing import Any
from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import (
    QNetworkProxy,
    QNetworkProxyFactory,
    QNetworkProxyQuery,
    QNetworkReply,
    QNetworkRequest,
)

from .process import POLL_SECONDS, Cancelled, EngineError, IsCancelled


def proxy_variables(address: str) -> dict[str, str]:
    """QGIS's proxy as pip and uv take it. Unlike arguments, variables hide a password."""
    manager = QgsNetworkAccessManager.instance()
    proxy = manager.fallbackProxy()
    if manager.useSystemProxy():
        offered = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl(address)))
        proxy = offered[0] if offered else proxy
    if proxy.type() == QNetworkProxy.ProxyType.NoProxy or not proxy.hostName():
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    url = f"{scheme}://{login if proxy.user() else ''}{proxy.hostName()}:{proxy.port()}"
    direct = [urlsplit(one).hostname or one for one in manager.noProxyList() if one]
    variables = {"HTTP_PROXY": url, "HTTPS_PROXY": url, "NO_PROXY": ",".join(direct)}
    return {spelt: value for key, value in variables.items() for spelt in (key, key.lower())}


def download(address: str, is_cancelled: IsCancelled) -> bytes:
    """Through QGIS, so with its proxy and its certificates."""
    request = QNetworkRequest(QUrl(address))
    request.setAttribute(
        QNetworkRequest.Attribute.RedirectPolicyAttribute,
        QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy,
    )
    reply: Any = QgsNetworkAccessManager.instance().get(request)
    loop = QEventLoop()
    while not reply.isFinished():
        if is_cancelled():
            reply.abort()
            raise Cancelled
        QTimer.singleShot(int(1000 * POLL_SECONDS), loop.quit)
        loop.exec()
    if reply.error() != QNetworkReply.NetworkError.NoError:
        raise EngineError(reply.errorString())
    return bytes(reply.readAll())
