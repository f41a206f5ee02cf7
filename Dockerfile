FROM python:3.13-slim AS build
ENV PIP_NO_CACHE_DIR=1
WORKDIR /src
COPY requirements.txt .
RUN python -m venv /opt/pswbpp && /opt/pswbpp/bin/pip install -r requirements.txt
COPY . .
RUN /opt/pswbpp/bin/pip install --no-deps .

# Only the installed package crosses over, so no stray file from the checkout reaches the image.
FROM python:3.13-slim
COPY --from=build /opt/pswbpp /opt/pswbpp
RUN useradd --create-home --uid 10001 pswbpp
USER 10001
WORKDIR /home/pswbpp
# The app's config.toml names a browser address, so Streamlit does not look up the public IP.
ENV PATH="/opt/pswbpp/bin:$PATH" \
    STREAMLIT_SERVER_ADDRESS=0.0.0.0 \
    STREAMLIT_SERVER_PORT=8501 \
    STREAMLIT_SERVER_HEADLESS=true
EXPOSE 8501
# http.client, unlike urllib, ignores the proxy settings that Docker may pass in.
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os, sys; app = http.client.HTTPConnection('127.0.0.1', int(os.environ['STREAMLIT_SERVER_PORT'])); app.request('GET', '/_stcore/health'); sys.exit(app.getresponse().status != 200)"]
CMD ["pswbpp", "app"]
