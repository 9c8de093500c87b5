# Four shards as an Indexed Job. The volume holds this folder, and the image has bytegate installed.
# Once the Job is complete, and only then, run on the same volume: bytegate merge out/*.json
apiVersion: batch/v1
kind: Job
metadata:
  name: bytegate
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: shard
          image: your-image-with-bytegate
          workingDir: /data
          command:
            - sh
            - -c
            # Kubernetes counts from 0. A shard that wrote its report is done, even if a rule failed.
            - |
              shard=$((JOB_COMPLETION_INDEX + 1))
              mkdir -p out && rm -f "out/$shard.json"
              bytegate check rules.yaml --jobs 2 --shard "$shard/4" --report "json=out/$shard.json" ||
                test -s "out/$shard.json"
          resources:
            requests: { cpu: "2" }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: captures }
