#!/bin/bash
# Build the real Dockerfile with buildah on a stand-in base, and run it as Docker and as Apptainer would.
# Neither Docker nor Apptainer runs here. Leaves $WORK/rootfs, $WORK/bin/apptainer and $WORK/study for slurm.sh.
export CONTAINERS_STORAGE_CONF=$WORK/storage.conf BUILDAH_ISOLATION=chroot
printf '[storage]\ndriver = "vfs"\ngraphroot = "%s/store"\nrunroot = "%s/run"\n' "$WORK" "$WORK" > "$CONTAINERS_STORAGE_CONF"

mmdebstrap --quiet --variant=minbase --include=python3,python3-venv,ca-certificates bookworm "$WORK/base.tar"
base=$(buildah from scratch)
buildah add -q "$base" "$WORK/base.tar" / > /dev/null
buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$base"
buildah commit -q --rm "$base" localhost/base > /dev/null
printf '[global]\ncert = %s\n' "$SSL_CERT_FILE" > "$WORK/pip.conf"
buildah build -q --pull-never --network=host --format docker --build-arg BASE=localhost/base \
    -v "$SSL_CERT_FILE:$SSL_CERT_FILE:ro" -v "$WORK/pip.conf:/etc/pip.conf:ro" -t localhost/bids-core .

container=$(buildah from --pull-never localhost/bids-core)
cp -a "$(buildah mount "$container")" "$WORK/rootfs"
megabytes=$(du -s --apparent-size --block-size=MB "$WORK/rootfs" | grep -o '^[0-9]*')
echo "The image holds $megabytes MB."
[ "$megabytes" -lt 1000 ]
entry=$(buildah inspect --type image --format '{{index .OCIv1.Config.Entrypoint 0}}' localhost/bids-core)
[ "$(buildah run "$container" -- id -u)" = 1000 ]

study=$WORK/study
install -d -m 1777 "$study" "$study"/{docker,apptainer,demo,lab}
echo "--- The demo, in the image"
buildah run -v "$study/demo:/out" "$container" -- bids-core-demo /out --participants 3 --task-label P3
data=$study/demo/bids

echo "--- As Docker: the image's user and environment"
for level in participant group; do
    buildah run -v "$data:/data:ro" -v "$study/docker:/out" "$container" -- "$entry" /data /out $level
done
if buildah run "$container" -- "$entry" /data /out participant 2> "$WORK/unmounted.txt"; then exit 1; fi
grep bind-mounted "$WORK/unmounted.txt"

echo "--- From a folder of recordings to a settings file"
buildah run -v "$data:/data:ro" -v "$study/lab:/out" "$container" -- \
    bids-core-import /data /out/bids --pattern 'sub-{subject}/eeg/*_task-{task}_eeg.set'
buildah run -v "$study/lab:/out" "$container" -- bids-core-init /out/bids /out/settings.toml
grep -q "Task P3: 3 participants" "$study/lab/settings.toml"

echo "--- As Apptainer: read-only root, unknown uid, no network, the host's packages in the way"
for folder in "$WORK/host" "$WORK/host/.local/lib/python3.11/site-packages"; do
    mkdir -p "$folder"
    echo 'raise SystemExit("imported from the host")' | tee "$folder"/{numpy,loky,mne}.py > /dev/null
done
mkdir -p "$WORK/bin" "$WORK/rootfs/host"
cat > "$WORK/bin/apptainer" <<SCRIPT
#!/bin/bash
# Takes: run --cleanenv --bind DATA:/data:ro --bind OUT:/out ROOTFS ARGUMENTS
exec setpriv --reuid 54321 --regid 54321 --clear-groups \
    bwrap --unshare-all --die-with-parent --ro-bind "\$7" / --dev /dev --proc /proc --tmpfs /tmp \
    --ro-bind "\${4%%:*}" /data --bind "\${6%%:*}" /out --ro-bind "$WORK/host" /host --chdir /host \
    env -i PATH=/usr/local/bin:/usr/bin:/bin PYTHONPATH=/host \${HOST_HOME:+HOME=/host} $entry "\${@:8}"
SCRIPT
chmod +x "$WORK/bin/apptainer"
apptainer=("$WORK/bin/apptainer" run --cleanenv --bind "$data:/data:ro" --bind "$study/apptainer:/out" "$WORK/rootfs" /data /out)
"${apptainer[@]}" participant --n-cpus 2 | tee "$WORK/apptainer.txt"
grep -q "BIDS validator: 0 kinds of error" "$WORK/apptainer.txt"
HOST_HOME=1 "${apptainer[@]}" group

for way in docker apptainer; do
    cmp "$study/$way/group/desc-P3_measures.tsv" "$study/demo/results/group/desc-P3_measures.tsv"
    test -s "$study/$way/group.html"
done
buildah rm "$container" > /dev/null
